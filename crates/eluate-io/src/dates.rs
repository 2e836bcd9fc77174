//! Dates and times as instruments and people spell them. The local clock and its zone are read apart.

use chrono::{NaiveDate, NaiveDateTime, NaiveTime};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// The ways in which one text can be read. They differ only for the likes of `01/02/2024`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Readings {
    pub day_first: Option<NaiveDateTime>,
    pub month_first: Option<NaiveDateTime>,
}

/// The date and time, if `text` can mean only one.
pub(crate) fn parse(text: &str) -> Option<NaiveDateTime> {
    match readings(text) {
        Readings { day_first: Some(one), month_first: Some(other) } => (one == other).then_some(one),
        Readings { day_first, month_first } => day_first.or(month_first),
    }
}

/// Every reading of a date with an optional time.
pub(crate) fn readings(text: &str) -> Readings {
    let text = text.trim().to_ascii_lowercase();
    let (date, clock) = match text.find(':') {
        Some(colon) => {
            let hour_digits = text[..colon].bytes().rev().take(2).take_while(u8::is_ascii_digit).count();
            text.split_at(colon - hour_digits)
        }
        None => (&*text, ""),
    };
    let (time, year_after) = if clock.is_empty() { (Some(NaiveTime::MIN), None) } else { time_of(clock) };
    let Some(time) = time else { return Readings::default() };

    let mut numbers: Vec<&str> = digit_groups(date).collect();
    numbers.extend(year_after);
    let mut words = date.split(|c: char| !c.is_ascii_alphabetic()).filter(|word| word.len() >= 3);
    let month = words.find_map(|word| MONTHS.iter().position(|name| name.starts_with(word)));
    let at = |year, month, day| date_of(year, month, day).map(|date| date.and_time(time));
    let only = |time| Readings { day_first: time, month_first: time };
    match (month, &numbers[..]) {
        (Some(month), &[first, second]) => {
            let (year, day) = if first.len() == 4 { (first, second) } else { (second, first) };
            only(at(year, &(month + 1).to_string(), day))
        }
        (None, &[year, month, day]) if year.len() == 4 => only(at(year, month, day)),
        // Nobody puts the month first when writing with dots.
        (None, &[day, month, year]) if date.contains('.') => only(at(year, month, day)),
        (None, &[one, two, year]) => {
            Readings { day_first: at(year, two, one), month_first: at(year, one, two) }
        }
        (None, &[day]) if day.len() == 8 => only(at(&day[..4], &day[4..6], &day[6..])),
        (None, _) if clock.is_empty() => only(compact(date)),
        _ => Readings::default(),
    }
}

/// How many minutes the clock in `text` is ahead of UTC, if a zone such as `Z` or `+02:00` ends it.
pub(crate) fn utc_offset_minutes(text: &str) -> Option<i32> {
    let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\0').to_ascii_lowercase();
    // Without a clock before it, `-05` is the end of a date.
    let has_clock =
        |before: &str| before.contains(':') || digit_groups(before).map(str::len).sum::<usize>() >= 14;
    if ["z", "utc", "gmt"].iter().any(|name| text.strip_suffix(name).is_some_and(has_clock)) {
        return Some(0);
    }
    let at = text.rfind(['+', '-']).filter(|&at| has_clock(&text[..at]))?;
    let zone = &text[at + 1..];
    let (hours, minutes) = match zone.split_once(':') {
        Some(parts) => parts,
        None if zone.len() == 4 => zone.split_at_checked(2)?,
        None => (zone, "0"),
    };
    let (hours, minutes) = (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok()?);
    let sign = if text[at..].starts_with('-') { -1 } else { 1 };
    (hours <= 14 && minutes < 60).then(|| sign * (60 * i32::from(hours) + i32::from(minutes)))
}

/// The zone as it ends a time in ISO 8601.
pub(crate) fn zone_suffix(utc_offset_minutes: Option<i32>) -> String {
    match utc_offset_minutes {
        None => String::new(),
        Some(0) => "Z".into(),
        Some(minutes) => {
            let (sign, size) = (if minutes < 0 { '-' } else { '+' }, minutes.unsigned_abs());
            format!("{sign}{:02}:{:02}", size / 60, size % 60)
        }
    }
}

/// `YYYYMMDDhhmmss`, whatever stands between or after the digits.
pub(crate) fn compact(text: &str) -> Option<NaiveDateTime> {
    let digits: String = text.chars().filter(char::is_ascii_digit).take(14).collect();
    NaiveDateTime::parse_from_str(digits.get(..14)?, "%Y%m%d%H%M%S").ok()
}

fn digit_groups(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_digit()).filter(|group| !group.is_empty())
}

fn date_of(year: &str, month: &str, day: &str) -> Option<NaiveDate> {
    let year = match (year.len(), year.parse().ok()?) {
        (2, year @ 70..) => 1900 + year,
        (2, year) => 2000 + year,
        (4, year) => year,
        _ => return None,
    };
    NaiveDate::from_ymd_opt(year, month.parse().ok()?, day.parse().ok()?)
}

/// The time at the start of `clock`, and a year that follows it as in `Mon Jan 5 10:00:00 2024`.
fn time_of(clock: &str) -> (Option<NaiveTime>, Option<&str>) {
    let end = clock.find(|c: char| !(c.is_ascii_digit() || ":.,".contains(c))).unwrap_or(clock.len());
    let (digits, rest) = clock.split_at(end);
    let digits = digits.replace(',', ".");
    let parse = |pattern| NaiveTime::parse_from_str(digits.trim_end_matches('.'), pattern).ok();
    let time = parse("%H:%M:%S%.f").or_else(|| parse("%H:%M"));
    let half_day = chrono::TimeDelta::hours(12);
    let noon = NaiveTime::MIN + half_day;
    let suffix = rest.trim().replace('.', "");
    let time = time.map(|time| match suffix.get(..2) {
        Some("pm") if time < noon => time + half_day,
        Some("am") if time >= noon => time - half_day,
        _ => time,
    });
    let is_year = |word: &&str| word.len() == 4 && word.bytes().all(|byte| byte.is_ascii_digit());
    (time, rest.split_whitespace().find(is_year))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_moment() {
        for text in [
            "2018-01-28T14:25:00Z",
            "2018-01-28T14:25:00.000+01:00",
            "2018-01-28 14:25",
            "2018.01.28 14:25:00",
            "28/01/2018 14:25",
            "1/28/18 2:25 PM",
            "28.01.2018, 14:25",
            "28-Jan-2018 14:25:00",
            "January 28, 2018 2:25 p.m.",
            "Sun Jan 28 14:25:00 2018",
            "20180128T142500",
        ] {
            assert_eq!(parse(text).map(|time| time.to_string()).unwrap(), "2018-01-28 14:25:00", "{text}");
        }
    }

    #[test]
    fn a_zone_is_told_from_the_end_of_a_date() {
        for (text, minutes) in [
            ("2024-10-27T02:40:00+02:00", Some(120)),
            ("2024-10-27 02:40 -0330", Some(-210)),
            ("2024-10-27T02:40:00.5Z", Some(0)),
            ("27 Oct 2024 02:40 GMT+1", Some(60)),
            ("20070923040800+1000", Some(600)),
            ("2024-10-05", None),
            ("2024-10-05 02:40", None),
            ("02:40 05-10-2024", None),
        ] {
            assert_eq!(utc_offset_minutes(text), minutes, "{text}");
        }
        assert_eq!(zone_suffix(Some(-210)), "-03:30");
    }

    #[test]
    fn an_ambiguous_or_impossible_date_is_not_guessed() {
        for text in ["01/02/2024", "2024-02-30", "soon", "12:30", "é:", "2024-01-05 25:00"] {
            assert_eq!(parse(text), None, "{text}");
        }
        assert_eq!(readings("01/02/2024").day_first, parse("2024-02-01"));
        assert_eq!(parse("1 Feb 2024 12:10 am"), parse("2024-02-01 00:10"));
    }
}
