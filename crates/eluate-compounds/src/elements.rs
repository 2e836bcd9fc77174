//! The stable isotopes of the elements of metabolites, reagents and adducts.

/// How much heavier 13C is than 12C, in Da.
pub const CARBON_13_SHIFT: f64 = 1.003_354_835;

/// An element with the mass and natural abundance of each isotope, the lightest first.
#[derive(Debug)]
pub(crate) struct Element {
    pub symbol: &'static str,
    /// The atomic number.
    pub number: u8,
    pub isotopes: &'static [(f64, f64)],
}

impl Element {
    pub fn find(symbol: &str) -> Option<&'static Self> {
        ELEMENTS.iter().find(|element| element.symbol == symbol)
    }

    /// The mass of the most abundant isotope.
    pub fn mass(&self) -> f64 {
        self.isotopes.iter().fold((0.0, 0.0), |best, &next| if next.1 > best.1 { next } else { best }).0
    }

    /// The abundances at 0, 1, ... whole masses above the lightest isotope.
    pub fn pattern(&self) -> Vec<f64> {
        let mut pattern = Vec::new();
        for (mass, abundance) in self.isotopes {
            pattern.resize((mass - self.isotopes[0].0).round() as usize, 0.0);
            pattern.push(*abundance);
        }
        pattern
    }
}

const fn element(symbol: &'static str, number: u8, isotopes: &'static [(f64, f64)]) -> Element {
    Element { symbol, number, isotopes }
}

/// Abundances are those of Rosman and Taylor (1998). `D` and `T` are deuterium and tritium, and the other labels
/// stand in brackets.
const ELEMENTS: &[Element] = &[
    element("H", 1, &[(1.007_825_032, 0.999_885), (2.014_101_778, 0.000_115)]),
    element("D", 1, &[(2.014_101_778, 1.0)]),
    element("Li", 3, &[(6.015_122_9, 0.0759), (7.016_003_4, 0.9241)]),
    element("B", 5, &[(10.012_937, 0.199), (11.009_305_4, 0.801)]),
    element("C", 6, &[(12.0, 0.9893), (12.0 + CARBON_13_SHIFT, 0.0107)]),
    element("N", 7, &[(14.003_074_004, 0.996_32), (15.000_108_899, 0.003_68)]),
    element("O", 8, &[(15.994_914_620, 0.997_57), (16.999_131_757, 0.000_38), (17.999_159_613, 0.002_05)]),
    element("F", 9, &[(18.998_403_163, 1.0)]),
    element("Na", 11, &[(22.989_769_282, 1.0)]),
    element("Mg", 12, &[(23.985_041_7, 0.7899), (24.985_837, 0.1), (25.982_593, 0.1101)]),
    element(
        "Si",
        14,
        &[(27.976_926_535, 0.922_297), (28.976_494_665, 0.046_832), (29.973_770_14, 0.030_872)],
    ),
    element("P", 15, &[(30.973_761_998, 1.0)]),
    element(
        "S",
        16,
        &[(31.972_071_174, 0.9493), (32.971_458_91, 0.0076), (33.967_867, 0.0429), (35.967_080_7, 0.0002)],
    ),
    element("Cl", 17, &[(34.968_852_68, 0.7578), (36.965_902_6, 0.2422)]),
    element("K", 19, &[(38.963_706_486, 0.932_581), (39.963_998_2, 0.000_117), (40.961_825_258, 0.067_302)]),
    element(
        "Fe",
        26,
        &[(53.939_609, 0.058_45), (55.934_936, 0.917_54), (56.935_393, 0.021_19), (57.933_274, 0.002_82)],
    ),
    element("Co", 27, &[(58.933_194, 1.0)]),
    element("As", 33, &[(74.921_595, 1.0)]),
    element("Br", 35, &[(78.918_337_6, 0.5069), (80.916_289_7, 0.4931)]),
    element("I", 53, &[(126.904_472, 1.0)]),
    element("Al", 13, &[(26.981_538_5, 1.0)]),
    element(
        "Ca",
        20,
        &[
            (39.962_590_9, 0.969_41),
            (41.958_617_8, 0.006_47),
            (42.958_766_4, 0.001_35),
            (43.955_481_6, 0.020_86),
            (45.953_689, 0.000_04),
            (47.952_522_8, 0.001_87),
        ],
    ),
    element("Mn", 25, &[(54.938_043_9, 1.0)]),
    element(
        "Ni",
        28,
        &[
            (57.935_342_4, 0.680_769),
            (59.930_785_9, 0.262_231),
            (60.931_055_6, 0.011_399),
            (61.928_345_4, 0.036_345),
            (63.927_966_8, 0.009_256),
        ],
    ),
    element("Cu", 29, &[(62.929_597_7, 0.6917), (64.927_789_7, 0.3083)]),
    element(
        "Zn",
        30,
        &[
            (63.929_142, 0.4863),
            (65.926_033_8, 0.279),
            (66.927_127_8, 0.041),
            (67.924_844_6, 0.1875),
            (69.925_319_2, 0.0062),
        ],
    ),
    element(
        "Se",
        34,
        &[
            (73.922_475_9, 0.0089),
            (75.919_213_7, 0.0937),
            (76.919_914_2, 0.0763),
            (77.917_309_3, 0.2377),
            (79.916_521_8, 0.4961),
            (81.916_699_5, 0.0873),
        ],
    ),
    element(
        "Pt",
        78,
        &[
            (189.959_93, 0.000_14),
            (191.961_039, 0.007_82),
            (193.962_681, 0.329_67),
            (194.964_792, 0.338_32),
            (195.964_952, 0.252_42),
            (197.967_895, 0.071_63),
        ],
    ),
    element("T", 1, &[(3.016_049_281, 1.0)]),
    element("[12C]", 6, &[(12.0, 1.0)]),
    element("[13C]", 6, &[(12.0 + CARBON_13_SHIFT, 1.0)]),
    element("[14C]", 6, &[(14.003_241_988, 1.0)]),
    element("[15N]", 7, &[(15.000_108_899, 1.0)]),
    element("[17O]", 8, &[(16.999_131_757, 1.0)]),
    element("[18O]", 8, &[(17.999_159_613, 1.0)]),
    element("[33S]", 16, &[(32.971_458_91, 1.0)]),
    element("[34S]", 16, &[(33.967_867, 1.0)]),
    element("[37Cl]", 17, &[(36.965_902_6, 1.0)]),
    element("[81Br]", 35, &[(80.916_289_7, 1.0)]),
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_isotopes_average_to_the_atomic_weights() {
        // Those of the same years, to two decimals at least.
        let weights =
            [("Ca", 40.078), ("Ni", 58.693), ("Cu", 63.546), ("Zn", 65.39), ("Se", 78.96), ("Pt", 195.078)];
        for (symbol, weight) in weights {
            let isotopes = Element::find(symbol).unwrap().isotopes;
            let mean: f64 = isotopes.iter().map(|(mass, share)| mass * share).sum();
            assert!((mean - weight).abs() < 0.01, "{symbol}: {mean}");
        }
    }
}
