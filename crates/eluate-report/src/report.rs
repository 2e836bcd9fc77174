//! A whole page.

use eluate_core::{Dataset, Result};
use eluate_io::Study;
use rayon::prelude::*;
use serde_json::{Value as Json, json};

use crate::page::{Section, render};
use crate::scope::Scope;
use crate::{Figure, sections, verdict};

/// What a study's report shows.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReportOptions {
    /// The page's title, in place of one made from the platform.
    pub title: Option<String>,
    /// Leave excluded samples and features out of the figures and of the feature table.
    pub without_excluded: bool,
    /// Only what a receiver of the data needs: the verdict, samples, features, the last PCA and the methods.
    pub abridged: bool,
}

/// A page of figures, tables and text.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) title: String,
    pub(crate) top: Json,
    pub(crate) sections: Vec<Section>,
}

impl Report {
    /// The report that says whether a study can be trusted.
    pub fn of_study(study: &Study, options: &ReportOptions) -> Self {
        let scope = Scope::new(&study.curated, &study.extracted, &study.summary, options);
        let wanted = sections::ALL.par_iter().filter(|(_, is_essential)| *is_essential || !options.abridged);
        let sections =
            wanted.map(|(make, _)| make(&scope)).filter(|section| !section.blocks.is_empty()).collect();
        let sop = study.summary["sop"].as_str().map(|name| format!("Processed with the SOP {name}."));
        let leaves_out = options.without_excluded.then_some("Excluded samples and features are not shown.");
        let remarks = [sop.as_deref(), options.abridged.then_some("Abridged."), leaves_out];
        let subtitle = remarks.into_iter().flatten().collect::<Vec<_>>().join(" ");
        let top =
            json!({ "subtitle": subtitle, "verdict": verdict::of(&study.curated), "summary": study.summary });
        let title =
            options.title.clone().unwrap_or_else(|| format!("Quality report: {}", scope.kind_of_study()));
        Self { title, top, sections }
    }

    /// The page of a system-suitability check, from a dataset that holds its samples and its tables.
    pub fn of_suitability(data: &Dataset) -> Self {
        let options = ReportOptions::default();
        let section = sections::suitability::section(&Scope::new(data, data, &Json::Null, &options));
        Self { title: "System suitability".into(), top: json!({ "subtitle": "" }), sections: vec![section] }
    }

    /// Every figure, in the order of the page.
    pub fn figures(&self) -> Vec<&Figure> {
        self.sections.iter().flat_map(Section::figures).collect()
    }

    /// The page, with all that it needs inside it.
    pub fn to_html(&self) -> Result<String> {
        render(None, &self.title, &self.top, &self.sections)
    }

    /// The page through a minijinja template like [`TEMPLATE`](crate::TEMPLATE).
    pub fn to_html_with(&self, template: &str) -> Result<String> {
        render(Some(template), &self.title, &self.top, &self.sections)
    }
}
