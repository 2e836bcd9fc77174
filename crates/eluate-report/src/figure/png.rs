//! A figure as PNG, drawn from its SVG with a font that is built in.

use eluate_core::{Error, Result};
use resvg::{tiny_skia, usvg};

use super::Figure;

const LONGEST_SIDE: u32 = 10_000;

struct BuiltInFont;

impl usvg::FontResolver for BuiltInFont {
    fn select_font(&self, _: &usvg::Font) -> Option<usvg::FontKey> {
        Some(usvg::FontKey(0))
    }

    fn select_fallback(&self, _: char, _: &usvg::Font, _: &[usvg::FontKey]) -> Option<usvg::FontKey> {
        None
    }

    fn load(&self, _: usvg::FontKey) -> Option<usvg::FontData> {
        Some(usvg::FontData::new(dejavu::sans::regular(), 0))
    }
}

impl Figure {
    /// Draws it at a size in pixels, from 320 by 240 to 10,000 either way.
    pub fn to_png(&self, width: u32, height: u32) -> Result<Vec<u8>> {
        let unusable = || {
            Error::setting(format!("a figure cannot be {width} by {height} pixels"))
                .fix("use 320x240 to 10000x10000")
        };
        if !((320..=LONGEST_SIDE).contains(&width) && (240..=LONGEST_SIDE).contains(&height)) {
            return Err(unusable());
        }
        // A larger picture is the figure enlarged, so that its text stays legible.
        let natural = self.natural_size();
        let zoom = (width as f32 / natural.0 as f32).min(height as f32 / natural.1 as f32).max(1.0);
        let svg = self.to_svg((width as f32 / zoom).ceil() as u32, (height as f32 / zoom).ceil() as u32);
        let resolvers = usvg::Resolvers { font: &BuiltInFont, ..usvg::Resolvers::default() };
        let failed = |cause: String| Error::input(format!("the figure {} cannot be drawn: {cause}", self.id));
        let tree = usvg::Tree::from_str(&svg, &usvg::Options::default(), &resolvers)
            .map_err(|error| failed(error.to_string()))?;
        let mut pixels = tiny_skia::Pixmap::new(width, height).ok_or_else(unusable)?;
        resvg::render(&tree, tiny_skia::Transform::from_scale(zoom, zoom), &mut pixels.as_mut());
        pixels.encode_png().map_err(|error| failed(error.to_string()))
    }
}
