//! The only module that knows `elkrs`, a port of the Eclipse Layout Kernel's layered algorithm.

mod steps;

use std::panic::{AssertUnwindSafe, catch_unwind};

use serde_json::{Value, json};

use super::graph::{Graph, PORT_GAP, Side};
use crate::geometry::{Point, point};
use crate::stop::Stop;

/// Up to this many wires, the slower placement that gives straighter, tighter pictures is worth its
/// time.
const MAX_WIRES_FOR_BEST_PLACEMENT: usize = 90;
const MAX_WIRES_FOR_THOROUGH_ORDERING: usize = 200;

thread_local! {
    static ELK: elkrs::core::Elk = elkrs::create_elk();
}

/// Places the blocks and ports and routes the wires, or returns false, as it does when it is
/// stopped.
pub(super) fn arrange(graph: &mut Graph, stop: Stop) -> bool {
    if graph.wires.is_empty() && graph.blocks.len() == 1 {
        return true;
    }
    let request = request(graph);
    let answer = catch_unwind(AssertUnwindSafe(|| steps::lay_out(&request, stop)));
    matches!(answer, Ok(Ok(answer)) if read(graph, &answer).is_some())
}

fn request(graph: &Graph) -> Value {
    let mut ports = vec![Vec::new(); graph.blocks.len()];
    for (i, port) in graph.ports.iter().enumerate() {
        let side = match port.side {
            Side::West => "WEST",
            Side::East => "EAST",
            Side::North => "NORTH",
            Side::South => "SOUTH",
        };
        ports[port.block].push(json!({
            "id": format!("p{i}"),
            "x": port.corner.x, "y": port.corner.y, "width": port.size.width, "height": port.size.height,
            "layoutOptions": {
                "elk.port.side": side,
                "elk.port.anchor": format!("({},{})", port.anchor().x, port.anchor().y),
            },
        }));
    }
    let blocks = graph.blocks.iter().zip(ports).enumerate().map(|(i, (block, ports))| {
        json!({
            "id": format!("b{i}"), "width": block.rect.width, "height": block.rect.height, "ports": ports,
            "layoutOptions": { "elk.portConstraints": if block.pinned { "FIXED_POS" } else { "FIXED_SIDE" } },
        })
    });
    let wires = graph.wires.iter().enumerate().map(|(i, wire)| {
        json!({ "id": format!("w{i}"), "sources": [format!("p{}", wire.from)], "targets": [format!("p{}", wire.to)] })
    });
    let placement = if graph.wires.len() <= MAX_WIRES_FOR_BEST_PLACEMENT {
        "NETWORK_SIMPLEX"
    } else {
        "BRANDES_KOEPF"
    };
    json!({
        "id": "root",
        "children": blocks.collect::<Vec<_>>(),
        "edges": wires.collect::<Vec<_>>(),
        "layoutOptions": {
            "elk.algorithm": "org.eclipse.elk.layered",
            "elk.direction": "RIGHT",
            "elk.edgeRouting": "ORTHOGONAL",
            "elk.separateConnectedComponents": "false",
            "elk.layered.nodePlacement.strategy": placement,
            "elk.layered.thoroughness": if graph.wires.len() <= MAX_WIRES_FOR_THOROUGH_ORDERING { "7" } else { "1" },
            "elk.spacing.nodeNode": "20",
            "elk.spacing.edgeNode": "14",
            "elk.spacing.edgeEdge": "10",
            "elk.spacing.portPort": PORT_GAP.to_string(),
            "elk.layered.spacing.nodeNodeBetweenLayers": "14",
            "elk.layered.spacing.edgeNodeBetweenLayers": "10",
            "elk.layered.spacing.edgeEdgeBetweenLayers": "9",
        },
    })
}

fn read(graph: &mut Graph, answer: &Value) -> Option<()> {
    for child in answer["children"].as_array()? {
        let block = graph.blocks.get_mut(index(child)?)?;
        block.rect = block.rect.size().at(position(child)?);
        for port in items(&child["ports"]) {
            graph.ports.get_mut(index(port)?)?.corner = position(port)?;
        }
    }
    for edge in items(&answer["edges"]) {
        let bends = items(&edge["sections"][0]["bendPoints"])
            .map(position)
            .collect::<Option<_>>()?;
        graph.wires.get_mut(index(edge)?)?.bends = bends;
    }
    Some(())
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn index(element: &Value) -> Option<usize> {
    element["id"].as_str()?.get(1..)?.parse().ok()
}

fn position(element: &Value) -> Option<Point> {
    Some(point(element["x"].as_f64()?, element["y"].as_f64()?))
}
