//! Which platform and which SOP a request comes to.

use eluate_core::{Error, Note, ReadOptions, Result};
use eluate_io::Study;
use toml::Table;

use crate::intake::Intake;
use crate::listing::{Listing, Role};
use crate::parameters::{Parameters, typed};
use crate::platforms::quantify::QUANTIFY;
use crate::platforms::{self, PlatformKind};
use crate::{Engine, Request, Sop};

/// A request, settled.
pub(crate) struct Choice<'a> {
    pub listing: Listing<'a>,
    pub sop: Sop,
    /// The earlier result that takes the place of extraction.
    pub earlier: Option<Study>,
    /// The earlier result that the inputs are added to.
    pub extends: Option<Study>,
    pub notes: Vec<Note>,
}

impl<'a> Choice<'a> {
    pub fn of(request: &Request, engine: &'a Engine) -> Result<Self> {
        let named = match (&request.given_sop, &request.sop) {
            (Some(sop), _) => Some(sop.clone()),
            (None, name) => name.as_deref().map(|name| engine.load_sop(name)).transpose()?,
        };
        let listing =
            Listing::of(&request.inputs, engine.readers(), &read_options(named.as_ref(), request)?)?;
        let earlier = earlier_result(&listing)?;
        let mut notes = Vec::new();
        if !listing.converted.is_empty() {
            let names: Vec<_> = listing.converted.iter().map(|path| listing.short_name(path)).collect();
            let text = format!("passed over, as their conversions lie beside them: {}", Note::list(&names));
            notes.push(Note::info(text).advise("to read them instead, give just those files"));
        }
        let extends = request.extend.as_deref().map(crate::extend::read).transpose()?;
        let mut sop = match (earlier.as_ref().or(extends.as_ref()), named) {
            (Some(study), named) => {
                // Under another SOP its own steps do not run, and may be of kinds that this engine has not got.
                let stored = Sop::parse_with(&study.sop, "stored", named.is_none().then(|| engine.kinds()))
                    .map_err(|error| error.at("the SOP stored in the result"))?;
                match extends {
                    Some(_) => check_extensible(&stored, &listing, earlier.is_some(), request)?,
                    None => notes.push(Note::info("the input is an earlier result: its table is taken as it was extracted, before any later step")),
                }
                match named {
                    Some(named) => Sop { platform: stored.platform, extract: stored.extract, ..named },
                    None => stored,
                }
            }
            (None, Some(sop)) if (sop.platform.can_read)(&listing) => sop,
            (None, named) => {
                by_content(&listing, named, request, &mut notes).map_err(|error| listing.as_given(error))?
            }
        };
        let extract = sop.extract.clone();
        sop.set_all(&request.settings)?;
        let own = |table: &Table| (sop.platform.build)(table)?.values();
        if (earlier.is_some() || extends.is_some()) && own(&sop.extract)? != own(&extract)? {
            return Err(Error::setting("the extraction of an earlier result cannot be changed")
                .fix("run again from the raw files"));
        }
        request.until.iter().try_for_each(|last| sop.end_at(last))?;
        Ok(Self { listing, sop, earlier, extends, notes })
    }
}

/// Fails unless the inputs can be extracted as the result with the `stored` SOP was.
fn check_extensible(stored: &Sop, listing: &Listing, is_result: bool, request: &Request) -> Result<()> {
    let fix = "process the new data on their own, and join the two results with `eluate merge`";
    let error = if is_result || stored.platform.name == "table" {
        Error::input("a table or a result cannot be measured again, so it can neither extend nor be extended")
            .fix(fix)
    } else if !(stored.platform.can_read)(listing) {
        Error::input(format!("was made from {}, and the inputs hold none", stored.platform.takes))
            .fix("check both paths")
    } else {
        return Ok(());
    };
    Err(request.extend.iter().fold(error, Error::in_file))
}

/// The options that bear on telling formats apart, which are needed before the SOP is known.
fn read_options(sop: Option<&Sop>, request: &Request) -> Result<ReadOptions> {
    let mut table = sop.map(|sop| sop.extract.clone()).unwrap_or_default();
    table.extend(extract_settings(request).map(|(key, value)| (key.to_owned(), typed(value))));
    ReadOptions::pick(&table).map_err(|error| error.at("step extract"))
}

/// The keys of the step `extract` to which the request gives a value, each with that.
fn extract_settings(request: &Request) -> impl Iterator<Item = (&str, &str)> {
    let pairs = request
        .settings
        .iter()
        .filter_map(|setting| setting.trim().strip_prefix("extract.")?.split_once('='));
    pairs.map(|(key, value)| (key.trim(), value.trim())).filter(|pair| !pair.1.is_empty())
}

fn earlier_result(listing: &Listing) -> Result<Option<Study>> {
    let studies: Vec<_> = listing.with_role(Role::Study).collect();
    match studies[..] {
        [] => Ok(None),
        _ if listing.has_runs() && studies.iter().all(|study| !study.is_named) => Ok(None),
        [only] if !listing.has_runs() => Study::read(&only.path).map(Some),
        _ => Err(Error::input("an earlier result is run again on its own, with no other input")
            .in_file(&studies[0].path)
            .fix("`eluate merge` joins finished results")),
    }
}

/// The default SOP of the inputs, or `named` with that SOP's extraction.
fn by_content(
    listing: &Listing,
    named: Option<Sop>,
    request: &Request,
    notes: &mut Vec<Note>,
) -> Result<Sop> {
    let claim = |kind: &'static PlatformKind| Some((kind, (kind.claims)(listing)?));
    // A list of compounds says what is wanted of any runs.
    let has_list = listing.has_runs() && extract_settings(request).any(|(key, _)| key == "targets");
    let (platform, default) = match has_list {
        true => (platforms::named(QUANTIFY)?, QUANTIFY),
        false => platforms::ALL.iter().find_map(claim).ok_or_else(|| nothing_to_read(listing, request))?,
    };
    let default = Sop::load(default)?;
    let recognition = (platform.name != QUANTIFY).then(|| listing.recognition()).flatten();
    let warning = recognition.and_then(|recognition| recognition.warning.clone());
    let Some(named) = named else {
        notes.push(Note::info(format!(
            "the input is {}, so the SOP {} is used",
            platform.takes, default.name
        )));
        notes.extend(warning);
        return Ok(default);
    };
    // The later steps suit any dataset, but one instrument's SOP on another's data is a mistake.
    if named.platform.name != "table" && platform.name != "table" {
        let cause = format!(
            "the SOP {} takes {}, and the input is {}",
            named.name, named.platform.takes, platform.takes
        );
        return Err(Error::input(cause).fix(format!("leave out ⟨sop⟩, or use ⟨sop⟩ {}", default.name)));
    }
    notes.push(Note::info(format!(
        "the input is {}, so it is extracted as in the SOP {}",
        platform.takes, default.name
    )));
    notes.extend(warning);
    let (mut extract, shared) = (default.extract, Intake::keys());
    extract.extend(named.extract.into_iter().filter(|(key, _)| shared.contains(key)));
    Ok(Sop { platform: default.platform, extract, ..named })
}

fn nothing_to_read(listing: &Listing, request: &Request) -> Error {
    let named = listing.entries.iter().find(|entry| entry.is_named);
    if let Some(entry) = named.or_else(|| listing.with_role(Role::Foreign).next()) {
        return listing.refusal(entry, "the data of a study");
    }
    let error = Error::input("holds no raw runs, spectra, reports or feature table")
        .fix("`eluate inspect FILE` says what a file is");
    request.inputs.first().into_iter().fold(error, Error::in_file)
}
