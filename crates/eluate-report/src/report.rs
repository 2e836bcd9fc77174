//! A whole page.

use eluate_core::{Dataset, Error, Note, Result, nearest};
use eluate_io::Study;
use rayon::prelude::*;
use serde_json::{Value as Json, json};

use crate::page::{Section, render};
use crate::scope::Scope;
use crate::{Figure, names, panel, sections, verdict, words};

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
        let mut sections: Vec<Section> =
            wanted.map(|(make, _)| make(&scope)).filter(|section| !section.blocks.is_empty()).collect();
        sections.iter_mut().for_each(|section| names::put_in(&scope, section));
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

    /// The figures of one feature: its chromatograms, its values and its spectra.
    ///
    /// `feature` is its id, or its name in any letter case. Fails if that fits no feature, or several.
    pub fn of_feature(study: &Study, options: &ReportOptions, feature: &str) -> Result<Self> {
        let scope = Scope::new(&study.curated, &study.extracted, &study.summary, options);
        let column = find(&scope, feature.trim())?;
        let mut section = Section::new("feature", scope.label(column));
        // Ids such as `PC 34:1` and `PC 34-1` have one slug, so the feature's row in features.csv tells them apart.
        let prefix = format!("feature-{}-{}", column + 1, words::slug(&scope.feature(column).id));
        panel::of_feature(&scope, column, &prefix).into_iter().for_each(|figure| section.figure(figure));
        let title = options.title.clone().unwrap_or_else(|| scope.label(column).into());
        Ok(Self { title, top: json!({ "subtitle": "" }), sections: vec![section] })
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

/// The column of the feature that has `wanted` as its id, its label or its name.
fn find(scope: &Scope, wanted: &str) -> Result<usize> {
    let lower = wanted.to_lowercase();
    let is_called = |&column: &usize| {
        let feature = scope.feature(column);
        let name = feature.get(eluate_core::keys::NAME).to_string();
        [&*feature.id, scope.label(column), &name]
            .iter()
            .any(|own| !own.is_empty() && own.to_lowercase() == lower)
    };
    let called: Vec<usize> = scope.columns.iter().copied().filter(is_called).collect();
    match (scope.column(wanted), &called[..]) {
        (Some(column), _) | (None, &[column]) => Ok(column),
        (None, []) => {
            let labels = scope.columns.iter().map(|&column| scope.label(column));
            let guess = nearest(wanted, labels).map(|label| format!(", such as {label}")).unwrap_or_default();
            Err(Error::setting(format!("no feature is called {wanted:?}"))
                .fix(format!("give an id or a name from features.csv{guess}")))
        }
        (None, several) => {
            let ids: Vec<&str> = several.iter().map(|&column| &*scope.feature(column).id).collect();
            Err(Error::setting(format!("several features are called {wanted:?}"))
                .fix(format!("give the id of one: {}", Note::list(&ids))))
        }
    }
}
