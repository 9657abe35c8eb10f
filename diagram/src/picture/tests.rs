//! Each light form is compared with what `resvg` paints of the elements as they were written.

use resvg::tiny_skia::Pixmap;

use super::*;
use crate::canvas::{Canvas, TextStyle};
use crate::draw::Drawing;
use crate::font::Font;
use crate::geometry::{point, size};
use crate::layout::Layout;
use crate::samples::random_diagram;
use crate::stop::unstopped;
use crate::style::Pen;

fn picture_of(pieces: &[String], sheet: Size) -> Picture {
    unstopped(|stop| Picture::of_elements(pieces, sheet, String::new(), stop))
}

fn painted(svg: &str, sheet: Size, scale: f64) -> Pixmap {
    let mut pixmap = paint::blank(sheet, scale).unwrap();
    paint::render(svg, scale, &mut pixmap);
    pixmap
}

/// The share of the inked squares of `side` pixels whose mean colours differ by over `tolerance`.
fn unlike(a: &Pixmap, b: &Pixmap, side: u32, tolerance: u32) -> f64 {
    let mean = |pixmap: &Pixmap, left: u32, top: u32| {
        let pixels = (0..side * side).filter_map(|i| pixmap.pixel(left + i % side, top + i / side));
        let sum = pixels.fold([0; 3], |[red, green, blue], it| {
            let [r, g, b] = [it.red(), it.green(), it.blue()].map(u32::from);
            [red + r, green + g, blue + b]
        });
        sum.map(|channel| channel / (side * side))
    };
    let (mut inked, mut unlike) = (0, 0);
    for top in (0..a.height() - side).step_by(side as usize) {
        for left in (0..a.width() - side).step_by(side as usize) {
            let (a, b) = (mean(a, left, top), mean(b, left, top));
            inked += u32::from(a != [255; 3] || b != [255; 3]);
            unlike += u32::from((0..3).any(|i| a[i].abs_diff(b[i]) > tolerance));
        }
    }
    f64::from(unlike) / f64::from(inked.max(1))
}

/// How much of the SVG and of the PNG does not look as it should.
fn errors(pieces: &[String], sheet: Size) -> [f64; 2] {
    let (picture, plain) = (picture_of(pieces, sheet), document(sheet, &pieces.concat()));
    let png = Pixmap::decode_png(&picture.png).unwrap();
    let scale = f64::from(png.width()) / f64::from(picture.width);
    let wanted = painted(&plain, sheet, scale);
    [
        unlike(&wanted, &painted(&picture.svg, sheet, scale), 2, 48),
        unlike(&wanted, &png, 8, 32),
    ]
}

#[test]
fn the_light_forms_of_a_diagram_look_like_it() {
    for seed in 0..12 {
        let diagram = random_diagram(seed).tidy();
        let drawing = Drawing::new(&diagram, &unstopped(|stop| Layout::of(&[&diagram], stop)));
        let [svg, png] = errors(&drawing.pieces, drawing.sheet);
        assert!(svg < 0.002 && png < 0.01, "seed {seed}: {svg} {png}");
    }
}

#[test]
fn shapes_that_overlap_keep_their_order() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut canvas = Canvas::default();
    for _ in 0..300 {
        let corner = point(rng.u8(..).into(), rng.u8(..).into());
        let fill = ["#ffffff", "#c2303a", "#0b62c4"][rng.usize(..3)];
        let (radius, pen) = (rng.u8(..2).into(), rng.bool().then_some(Pen::PLAIN));
        canvas.rect(size(30.0, 20.0).at(corner), radius, fill, pen);
    }
    assert_eq!(errors(&[canvas.take()], size(290.0, 290.0)), [0.0; 2]);
}

#[test]
fn letters_that_join_or_combine_are_shaped() {
    let mut canvas = Canvas::default();
    let sheet = size(160.0, 50.0);
    let style = TextStyle::centred(Font::BODY);
    canvas.text(
        "مرحبا بالعالم\nשלום e\u{301}",
        sheet.at(point(0.0, 0.0)),
        style,
    );
    let pieces = [canvas.take()];
    assert_eq!(errors(&pieces, sheet), [0.0; 2]);
    assert!(picture_of(&pieces, sheet).png.len() > picture_of(&[], sheet).png.len() + 300);
}

#[test]
fn a_description_is_text_and_comes_back() {
    let picture = picture_of(&[], size(9.0, 9.0));
    assert_eq!(picture.description(), None);
    let picture = picture.described("a \"<b>\" & more");
    assert!(roxmltree::Document::parse(&picture.svg).is_ok());
    assert_eq!(picture.description().unwrap(), "a \"<b>\" & more");
}
