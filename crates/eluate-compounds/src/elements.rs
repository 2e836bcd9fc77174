//! The stable isotopes of the elements of metabolites, reagents and adducts.

/// How much heavier 13C is than 12C, in Da.
pub const CARBON_13_SHIFT: f64 = 1.003_354_835;

/// An element with the mass and natural abundance of each isotope, the lightest first.
#[derive(Debug)]
pub(crate) struct Element {
    pub symbol: &'static str,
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

const fn element(symbol: &'static str, isotopes: &'static [(f64, f64)]) -> Element {
    Element { symbol, isotopes }
}

/// Abundances are those of Rosman and Taylor (1998). `D` is deuterium.
const ELEMENTS: &[Element] = &[
    element("H", &[(1.007_825_032, 0.999_885), (2.014_101_778, 0.000_115)]),
    element("D", &[(2.014_101_778, 1.0)]),
    element("Li", &[(6.015_122_9, 0.0759), (7.016_003_4, 0.9241)]),
    element("B", &[(10.012_937, 0.199), (11.009_305_4, 0.801)]),
    element("C", &[(12.0, 0.9893), (12.0 + CARBON_13_SHIFT, 0.0107)]),
    element("N", &[(14.003_074_004, 0.996_32), (15.000_108_899, 0.003_68)]),
    element("O", &[(15.994_914_620, 0.997_57), (16.999_131_757, 0.000_38), (17.999_159_613, 0.002_05)]),
    element("F", &[(18.998_403_163, 1.0)]),
    element("Na", &[(22.989_769_282, 1.0)]),
    element("Mg", &[(23.985_041_7, 0.7899), (24.985_837, 0.1), (25.982_593, 0.1101)]),
    element("Si", &[(27.976_926_535, 0.922_297), (28.976_494_665, 0.046_832), (29.973_770_14, 0.030_872)]),
    element("P", &[(30.973_761_998, 1.0)]),
    element(
        "S",
        &[(31.972_071_174, 0.9493), (32.971_458_91, 0.0076), (33.967_867, 0.0429), (35.967_080_7, 0.0002)],
    ),
    element("Cl", &[(34.968_852_68, 0.7578), (36.965_902_6, 0.2422)]),
    element("K", &[(38.963_706_486, 0.932_581), (39.963_998_2, 0.000_117), (40.961_825_258, 0.067_302)]),
    element(
        "Fe",
        &[(53.939_609, 0.058_45), (55.934_936, 0.917_54), (56.935_393, 0.021_19), (57.933_274, 0.002_82)],
    ),
    element("Co", &[(58.933_194, 1.0)]),
    element("As", &[(74.921_595, 1.0)]),
    element("Br", &[(78.918_337_6, 0.5069), (80.916_289_7, 0.4931)]),
    element("I", &[(126.904_472, 1.0)]),
];
