//! What the inputs hold, file by file.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use eluate_core::{Error, ErrorKind, ReadOptions, Reader, Registry, Result, Run, Source, Spectrum};
use eluate_io::{Study, Unpacked};
use rayon::prelude::*;

use crate::checksum::Stamp;
use crate::recognition::Recognition;
use crate::tree::Tree;

/// How far below an input folder files are looked for.
const DEEPEST: usize = 6;
/// The most points of a run that are read to tell its platform.
const GLANCE_POINTS: usize = 8_000_000;
/// The most points of a scan that a sketch keeps. They hold its hundred strongest ions, even as profiles.
const SKETCH_POINTS: usize = 4000;

/// The start of a run, with its path if that is all of it.
type Glance = (Option<PathBuf>, Run);

/// What a file or folder is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A raw run, or a file that is named like one but is damaged.
    Run,
    Table,
    Sheet,
    /// An earlier result.
    Study,
    /// A format that is known but not read.
    Foreign,
    /// A folder that is none of those.
    Folder,
    Unknown,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub path: PathBuf,
    pub role: Role,
    /// The name of its format; empty if it has none.
    pub format: String,
    /// Whether the user named it, rather than its folder.
    pub is_named: bool,
    /// Whether it is a sheet that reads as a small table too.
    may_be_table: bool,
    /// How it looked before any of it was read.
    pub stamp: Option<Stamp>,
}

/// The inputs, in order of path.
pub(crate) struct Listing<'a> {
    pub registry: &'a Registry,
    /// The input folders, unpacked zips among them.
    pub folders: Vec<PathBuf>,
    pub entries: Vec<Entry>,
    /// The subfolders beside the runs or tables, which are not entered.
    pub unentered: Vec<PathBuf>,
    /// The vendors' runs that are passed over, as their conversions lie beside them.
    pub converted: Vec<PathBuf>,
    options: ReadOptions,
    first_run: OnceLock<Mutex<Option<Glance>>>,
    recognition: OnceLock<Option<Recognition>>,
    tree: OnceLock<Tree>,
    unpacked: Vec<(PathBuf, Unpacked)>,
}

impl<'a> Listing<'a> {
    pub fn of(inputs: &[PathBuf], registry: &'a Registry, options: &ReadOptions) -> Result<Self> {
        let mut listing = Self {
            registry,
            folders: Vec::new(),
            entries: Vec::new(),
            unentered: Vec::new(),
            converted: Vec::new(),
            options: options.clone(),
            first_run: OnceLock::new(),
            recognition: OnceLock::new(),
            tree: OnceLock::new(),
            unpacked: Vec::new(),
        };
        eluate_io::clear_abandoned(&std::env::temp_dir());
        for input in inputs {
            let mut path = input.clone();
            if eluate_io::is_zip(&Source::open(input)?) {
                let unpacked = eluate_io::unpack_zip(input)?;
                path = unpacked.path().into();
                listing.unpacked.push((input.clone(), unpacked));
            }
            let entry = listing.classify(path, true);
            if entry.path.is_dir() && !matches!(entry.role, Role::Run | Role::Foreign) {
                listing.add_folder(&entry.path)?;
            } else {
                listing.entries.push(entry);
            }
        }
        listing.folders.sort();
        listing.entries.sort_by(|a, b| (&a.path, !a.is_named).cmp(&(&b.path, !b.is_named)));
        let mut seen = HashSet::new();
        let place = |path: &Path| Some(path.parent()?.join(".").canonicalize().ok()?.join(path.file_name()?));
        listing.entries.retain(|entry| seen.insert(place(&entry.path).unwrap_or_else(|| entry.path.clone())));
        listing.pass_over_converted();
        listing.take_lone_sheet_for_table();
        Ok(listing)
    }

    /// A file that reads either way is the table only where there is nothing else to process.
    fn take_lone_sheet_for_table(&mut self) {
        let is_idle = |entry: &Entry| matches!(entry.role, Role::Sheet | Role::Unknown);
        if self.entries.iter().all(is_idle) {
            self.entries
                .iter_mut()
                .filter(|entry| entry.may_be_table)
                .for_each(|entry| entry.role = Role::Table);
        }
    }

    /// Converters write beside the original unless they are told otherwise.
    fn pass_over_converted(&mut self) {
        let place = |entry: &Entry| entry.path.with_file_name(eluate_io::sample_name(&entry.path));
        let is_open = |entry: &Entry| has_open_extension(&entry.path);
        let open: HashSet<PathBuf> =
            self.with_role(Role::Run).filter(|entry| is_open(entry)).map(place).collect();
        let is_converted = |entry: &mut Entry| {
            entry.role == Role::Run && !entry.is_named && !is_open(entry) && open.contains(&place(entry))
        };
        self.converted = self.entries.extract_if(.., is_converted).map(|entry| entry.path).collect();
    }

    /// Goes down level by level, until one has runs or a table.
    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        self.folders.push(folder.into());
        let mut level = vec![folder.to_owned()];
        for depth in 0..DEEPEST {
            let paths = level.iter().map(|folder| children(folder)).collect::<Result<Vec<_>>>()?.concat();
            let mut entries: Vec<Entry> =
                paths.into_par_iter().map(|path| self.classify(path, false)).collect();
            // Results and other tables in subfolders are not what a user means by the folder.
            entries.retain(|entry| depth == 0 || !matches!(entry.role, Role::Study | Role::Table));
            let is_last = entries.iter().any(|entry| {
                matches!(entry.role, Role::Run | Role::Table | Role::Study)
                    && !(entry.role != Role::Run && entry.path.is_dir())
            });
            level = entries
                .iter()
                .filter(|entry| entry.role == Role::Folder)
                .map(|entry| entry.path.clone())
                .collect();
            entries.retain(|entry| !(entry.path.is_dir() && matches!(entry.role, Role::Study | Role::Table)));
            self.entries.extend(entries);
            if is_last {
                self.unentered.extend(level);
                break;
            }
        }
        Ok(())
    }

    fn classify(&self, path: PathBuf, is_named: bool) -> Entry {
        let stamp = Some(&path).filter(|path| !path.is_dir()).and_then(|path| Stamp::of(path));
        let mut options = self.options.clone();
        // A format that is forced on a whole folder would claim its sheet and its notes too.
        options.format = options.format.filter(|_| is_named && !path.is_dir());
        let source = Source::open(&path).map(|source| source.with_options(options));
        let reader = source.as_ref().ok().and_then(|source| self.registry.identify(source).ok());
        let is_named_like_a_run =
            path.file_name().is_some_and(|name| *name != *eluate_io::sample_name(&path));
        let may_be_table = matches!(reader, Some(Reader::Table(table)) if table.name() == "plain table")
            && source
                .as_ref()
                .is_ok_and(|source| source.options().format.is_none() && eluate_io::may_be_sheet(source));
        let role = match reader {
            Some(Reader::Run(_)) => Role::Run,
            _ if source.as_ref().is_ok_and(Study::recognises) => Role::Study,
            _ if is_named_like_a_run && has_open_extension(&path) && !path.is_dir() => Role::Run,
            _ if may_be_table => Role::Sheet,
            Some(Reader::Table(_)) => Role::Table,
            Some(Reader::Sheet(_)) => Role::Sheet,
            Some(_) => Role::Foreign,
            None if path.is_dir() => Role::Folder,
            None => Role::Unknown,
        };
        // Only a folder that is a run is worth walking.
        let stamp = stamp.or_else(|| Stamp::of(Some(&path).filter(|_| role == Role::Run)?));
        Entry {
            path,
            role,
            format: reader.map(|reader| reader.format().name().into()).unwrap_or_default(),
            is_named,
            may_be_table,
            stamp,
        }
    }

    /// Whether there is a run in the folder, or up to `depth` below it, whose sample's name `is_new`.
    pub fn holds_run(&self, folder: &Path, depth: usize, is_new: &dyn Fn(&str) -> bool) -> bool {
        children(folder).unwrap_or_default().into_iter().any(|path| {
            let name = eluate_io::sample_name(&path);
            match path.file_name().is_some_and(|file| *file != *name) {
                true => is_new(&name) && self.classify(path, false).role == Role::Run,
                false => depth > 0 && path.is_dir() && self.holds_run(&path, depth - 1, is_new),
            }
        })
    }

    pub fn with_role(&self, role: Role) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(move |entry| entry.role == role)
    }

    /// Every file at any depth, unlike [`entries`](Self::entries).
    pub fn tree(&self) -> &Tree {
        let named = self.entries.iter().filter(|entry| entry.is_named).map(|entry| &entry.path);
        self.tree.get_or_init(|| Tree::under(self.folders.iter().chain(named).map(PathBuf::as_path)))
    }

    /// The names of a folder and of the one above it, as in `RACK/10`. A zip counts as a folder.
    pub fn rack_name(&self, folder: &Path) -> String {
        let name = |folder: &Path| {
            let is_temporary = folder.parent().is_some_and(|parent| parent == std::env::temp_dir());
            let zip = self
                .unpacked
                .iter()
                .find(|(_, unpacked)| is_temporary && unpacked.path().starts_with(folder));
            zip.map_or(folder.file_name(), |(zip, _)| zip.file_stem())
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        };
        // Links are followed only where the path itself does not show both names.
        let is_plain = |path: &PathBuf| path.ancestors().take(2).all(|part| part.file_name().is_some());
        let whole = std::path::absolute(folder).ok().filter(is_plain).or_else(|| folder.canonicalize().ok());
        let whole = whole.as_deref().unwrap_or(folder);
        format!("{}/{}", whole.parent().map(name).unwrap_or_default(), name(whole))
    }

    pub fn has_runs(&self) -> bool {
        self.with_role(Role::Run).next().is_some()
    }

    /// The platform of the raw runs, if any can be read.
    pub fn recognition(&self) -> Option<&Recognition> {
        self.recognition.get_or_init(|| Recognition::of(self)).as_ref()
    }

    /// Looks at the first run that can be read, or at the start of a very large one, to tell the platform.
    pub fn look_at_a_run<T>(&self, look: impl FnOnce(&Run) -> T) -> Option<T> {
        let kept = self.first_run.get_or_init(|| {
            Mutex::new(self.with_role(Role::Run).find_map(|entry| self.start_of(&entry.path)))
        });
        kept.lock().unwrap_or_else(PoisonError::into_inner).as_ref().map(|(_, run)| look(run))
    }

    /// Whether [`look_at_a_run`](Self::look_at_a_run) shows all of it.
    pub fn has_seen_a_whole_run(&self) -> bool {
        let is_whole =
            |kept: &Mutex<Option<Glance>>| kept.lock().is_ok_and(|kept| matches!(*kept, Some((Some(_), _))));
        self.first_run.get().is_some_and(is_whole)
    }

    /// The highest points of each MS1 scan of a run, until a little after `seconds`.
    pub fn sketch(&self, path: &Path, seconds: f64) -> Option<Run> {
        /// Goes on for so many times as long, so that the sketch is plainly longer than `seconds`.
        const OVERSHOOT: f64 = 1.1;
        let mut spectra = Vec::new();
        let outcome = self.registry.read_spectra(&Source::open(path).ok()?, &mut |spectrum| {
            if spectrum.ms_level != 1 {
                return Ok(());
            }
            let mut points: Vec<_> = spectrum.points().collect();
            if points.len() > SKETCH_POINTS {
                points.select_nth_unstable_by(SKETCH_POINTS, |a, b| b.1.total_cmp(&a.1));
                points.truncate(SKETCH_POINTS);
            }
            let (mz, intensity) = points.into_iter().unzip();
            let mut thinned = spectrum.with_points(mz, intensity)?;
            thinned.vendor_peaks = None;
            spectra.push(thinned);
            if spectrum.rt > OVERSHOOT * seconds { Err(Error::pending()) } else { Ok(()) }
        });
        outcome.err().is_none_or(|error| error.kind() == ErrorKind::Pending).then(|| Run::new(spectra))
    }

    /// The first [`GLANCE_POINTS`] of a run.
    fn start_of(&self, path: &Path) -> Option<Glance> {
        let (mut spectra, mut points) = (Vec::new(), 0);
        let source = Source::open(path).ok()?;
        let outcome = self.registry.read_spectra(&source, &mut |spectrum| {
            points += spectrum.mz().len();
            spectra.push(spectrum);
            if points > GLANCE_POINTS { Err(Error::pending()) } else { Ok(()) }
        });
        match (outcome, self.registry.identify(&source).ok()?) {
            (Ok(run), _) => Some((Some(path.into()), run.with_spectra(spectra))),
            (_, Reader::Run(reader)) if points > GLANCE_POINTS => {
                let mut run = Run::new(spectra);
                run.header = reader.read_header(&source).ok()?;
                Some((None, run))
            }
            _ => None,
        }
    }

    /// The run at `path` if it was looked at, so that it is decoded only once.
    fn looked_at(&self, path: &Path) -> Option<Run> {
        let mut kept = self.first_run.get()?.lock().ok()?;
        let (known, run) = kept.take_if(|(known, _)| known.as_ref().is_none_or(|known| known == path))?;
        known.map(|_| run)
    }

    /// Reads the run at `path`.
    pub fn read_run(&self, path: &Path) -> Result<Run> {
        self.looked_at(path).map_or_else(|| self.registry.open_run(path), Ok)
    }

    /// Reads the run at `path` spectrum by spectrum.
    pub fn read_spectra(&self, path: &Path, each: &mut dyn FnMut(Spectrum) -> Result<()>) -> Result<Run> {
        match self.looked_at(path) {
            Some(run) => run.stream(each),
            None => self.registry.read_spectra(&Source::open(path)?, each),
        }
    }

    /// The path within its input folder or zip, or else the file's name.
    pub fn short_name(&self, path: &Path) -> String {
        let within = self.folders.iter().find_map(|folder| path.strip_prefix(folder).ok());
        let short = within
            .filter(|short| short.file_name().is_some())
            .or(path.file_name().map(Path::new))
            .unwrap_or(path);
        short.to_string_lossy().replace('\\', "/")
    }

    /// The same error, naming the zip rather than the temporary folder into which it was unpacked.
    pub fn as_given(&self, error: Error) -> Error {
        let inside = |(zip, unpacked): &(PathBuf, Unpacked)| {
            Some(zip.join(error.path()?.strip_prefix(unpacked.path()).ok()?))
        };
        match self.unpacked.iter().find_map(inside) {
            Some(path) => error.moved_to(path),
            None => error,
        }
    }

    /// Why `entry` is not `wanted`.
    pub fn refusal(&self, entry: &Entry, wanted: &str) -> Error {
        let refuse = || {
            let source = Source::open(&entry.path)?.with_options(self.options.clone());
            Ok(self.registry.identify(&source)?.refuse(&source, wanted))
        };
        refuse().unwrap_or_else(|error: Error| error)
    }
}

/// Whether the name promises a format that is read, so that other content is damage and not a stray file.
fn has_open_extension(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let name = name.strip_suffix(".gz").unwrap_or(&name);
    [".mzml", ".mzxml", ".cdf", ".jdx"].iter().any(|extension| name.ends_with(extension))
}

/// The entries of a folder, without hidden and lock files.
pub(crate) fn children(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in folder.read_dir().map_err(|error| Error::io(folder, &error))? {
        let entry = entry.map_err(|error| Error::io(folder, &error))?;
        let name = entry.file_name();
        if ![".", "~$", "__MACOSX"].iter().any(|start| name.to_string_lossy().starts_with(start)) {
            paths.push(entry.path());
        }
    }
    paths.sort();
    Ok(paths)
}
