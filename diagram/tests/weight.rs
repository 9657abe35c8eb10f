//! What pictures and players add to a notebook.

#[allow(dead_code)]
mod specimens;

use soil_diagram::*;

/// A tree of workers with three attributes each.
fn firm(workers: usize) -> Diagram {
    let mut diagram = specimens::firm(workers);
    for (i, node) in diagram.nodes.iter_mut().enumerate() {
        node.compartments[0].push(format!("hired = {}", 1990 + 7 * i % 31).into());
    }
    diagram
}

#[test]
fn a_dozen_objects_weigh_under_30_kb_in_all_three_forms() {
    let picture = firm(12).picture();
    let bundle = serde_json::json!([picture.svg, picture.png_base64(), picture.text]);
    assert!(
        bundle.to_string().len() < 29_000,
        "{}",
        bundle.to_string().len()
    );
}

#[test]
fn the_png_has_a_palette_and_is_sharp_if_that_is_light() {
    for (workers, scale) in [(1, 2), (12, 1)] {
        let picture = firm(workers).picture();
        let decoder = png::Decoder::new(std::io::Cursor::new(&picture.png));
        let reader = decoder.read_info().unwrap();
        assert_eq!(reader.info().color_type, png::ColorType::Indexed);
        assert_eq!(reader.info().width, scale * picture.width);
    }
}

#[test]
fn the_svg_repeats_no_style_and_has_nothing_that_could_clash_in_a_page() {
    let styles = |svg: &str| svg.matches(" stroke=").count() + svg.matches(" font-size=").count();
    let (small, large) = (firm(5).picture().svg, firm(30).picture().svg);
    assert!(styles(&large) <= styles(&small) + 4, "{large}");
    assert!(
        !["<style", " id=", " class="]
            .iter()
            .any(|it| large.contains(it))
    );
}

#[test]
fn a_step_of_a_player_weighs_as_much_as_its_change() {
    let frame = |step: usize| {
        let mut diagram = firm(30);
        diagram.nodes[step % 30].compartments[0][1] = format!("salary = {step}").into();
        let variable = |i| format!("v{i} = {}", if i == 9 { step } else { 0 });
        Frame {
            title: "raise()".into(),
            panels: vec![Panel::new("Variables", (0..25).map(variable))],
            diagram: Some(diagram),
            ..Frame::default()
        }
    };
    let weight = |steps| {
        let frames = (0..steps).map(frame).collect();
        let player = Player {
            frames,
            ..Player::default()
        };
        player.html().len()
    };
    let each = (weight(160) - weight(10)) / 150;
    assert!(each < 220, "{each}");
}
