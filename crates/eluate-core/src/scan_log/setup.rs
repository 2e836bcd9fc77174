//! How a scan was acquired, from all that its file says: its terms, its filter string and its id.

use crate::{Analyser, ScanKind, Spectrum};

/// A setting in ten-thousandths, so that it can be compared and hashed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Fixed(i64);

impl Fixed {
    fn of(value: f64) -> Self {
        Self((value * 1e4).round() as i64)
    }

    pub fn value(self) -> f64 {
        self.0 as f64 / 1e4
    }

    fn size(self) -> u64 {
        self.0.unsigned_abs()
    }
}

/// Scans that differ in any of this belong to different events.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Setup {
    pub kind: ScanKind,
    pub analyser: Analyser,
    fragments_in_source: bool,
    energy: Option<Fixed>,
    source_voltage: Option<Fixed>,
    pub compensation_voltage: Option<Fixed>,
    /// A Waters function, a Sciex experiment, or another method's number for the event.
    function: Option<u32>,
    /// A Sciex period.
    period: Option<u32>,
    /// The stretches of m/z that the filter string names.
    pub ranges: Vec<(Fixed, Fixed)>,
    /// The other words of the filter string.
    words: String,
}

impl Setup {
    pub fn of(spectrum: &Spectrum) -> Self {
        let settings = &spectrum.settings;
        let in_id = |key: &str| spectrum.id.split(' ').find_map(|part| part.strip_prefix(key)?.parse().ok());
        let mut setup = Self {
            kind: settings.kind,
            analyser: settings.analyser,
            fragments_in_source: settings.fragments_in_source,
            // These may be read back from the instrument, and then waver.
            energy: settings.energy.map(f64::round).map(Fixed::of),
            source_voltage: settings.source_voltage.map(f64::round).map(Fixed::of),
            compensation_voltage: settings.compensation_voltage.map(Fixed::of),
            function: in_id("function=").or_else(|| in_id("experiment=")),
            period: in_id("period="),
            ..Self::default()
        };
        spectrum.filter.iter().for_each(|filter| setup.read_filter(filter));
        // A Thermo method may hold one scan twice, under two numbers; its filter string says all.
        if setup.ranges.is_empty() {
            setup.function = setup.function.or(settings.preset);
        }
        setup.energy = setup.energy.filter(|energy| energy.size() > 0);
        if setup.kind == ScanKind::Zoom {
            // Each has a window of its own.
            setup.ranges.clear();
        }
        setup
    }

    /// Takes in a string such as `FTMS + p ESI cv=-45.00 sid=35.00 Full lock ms [50.00-750.00]`.
    fn read_filter(&mut self, filter: &str) {
        let (words, ranges) = filter.split_once('[').unwrap_or((filter, ""));
        let range = |text: &str| {
            let (low, high) = text.split_once('-')?;
            Some((Fixed::of(low.trim().parse().ok()?), Fixed::of(high.trim().parse().ok()?)))
        };
        self.ranges = ranges.split([',', ']']).filter_map(range).collect();
        for word in words.to_ascii_lowercase().split_whitespace() {
            let number = |key: &str| word.strip_prefix(key)?.parse().ok().map(Fixed::of);
            if let Some(energy) = number("sid=") {
                self.energy = Some(energy);
                continue;
            }
            if let Some(voltage) = number("cv=") {
                self.compensation_voltage = Some(voltage);
                continue;
            }
            match word {
                // It comes and goes within one event, as the lock mass is found or not.
                "lock" | "!lock" => {}
                "ftms" => self.analyser = Analyser::FourierTransform,
                "tofms" | "astms" => self.analyser = Analyser::TimeOfFlight,
                "itms" => self.analyser = Analyser::IonTrap,
                "sqms" | "tqms" => self.analyser = Analyser::Quadrupole,
                "sim" | "sir" => self.kind = self.kind.max(ScanKind::Sim),
                // `d` is for data-dependent.
                "z" | "zoom" | "d" => self.kind = ScanKind::Zoom,
                _ => self.words.extend([word, " "]),
            }
        }
    }

    /// The lowest is the fittest for a survey: full scans, by the most exact analyser, of unbroken ions.
    ///
    /// It follows from the method alone, so that all runs of a study make the same choice.
    pub fn rank(&self) -> impl Ord + use<> {
        let sizes = [self.energy, self.source_voltage, self.compensation_voltage];
        let sizes = sizes.map(|setting| setting.map(Fixed::size));
        (self.kind, self.analyser, self.fragments_in_source, sizes, self.period, self.function)
    }

    /// Whether an ion gives the same signal under both.
    pub fn treats_ions_like(&self, other: &Self) -> bool {
        let settings = |setup: &Self| [setup.energy, setup.source_voltage, setup.compensation_voltage];
        settings(self) == settings(other) && self.fragments_in_source == other.fragments_in_source
    }

    /// Its scans in words, with the settings that tell them from those of `others`.
    pub fn describe(&self, others: &[&Self]) -> String {
        let mut text = String::new();
        if others.iter().any(|other| other.analyser != self.analyser) {
            text += match self.analyser {
                Analyser::FourierTransform => "FT ",
                Analyser::TimeOfFlight => "time-of-flight ",
                Analyser::IonTrap => "ion-trap ",
                Analyser::Quadrupole => "quadrupole ",
                Analyser::Unknown => "",
            };
        }
        text += match self.kind {
            ScanKind::Full => "full scans",
            ScanKind::Sim => "SIM scans",
            ScanKind::Zoom => "zoom or data-dependent scans",
        };
        if self.fragments_in_source {
            text += " with in-source fragmentation";
        }
        let mut mention = |name: &str, setting: fn(&Self) -> Option<f64>| {
            let is_telling = others.iter().any(|other| setting(other) != setting(self));
            text.extend(setting(self).filter(|_| is_telling).map(|value| format!(" {name} {value}")));
        };
        mention("of function", |setup| setup.function.map(f64::from));
        mention("in period", |setup| setup.period.map(f64::from));
        mention("with a fragmentation energy of", |setup| setup.energy.map(Fixed::value));
        mention("at a source voltage of", |setup| setup.source_voltage.map(Fixed::value));
        mention("at a FAIMS voltage of", |setup| setup.compensation_voltage.map(Fixed::value));
        let differs_in_words_alone = |other: &&Self| {
            other.words != self.words && Self { words: self.words.clone(), ..(*other).clone() } == *self
        };
        if others.iter().any(differs_in_words_alone) {
            text += &format!(" marked {:?}", self.words.trim_end());
        }
        text
    }
}
