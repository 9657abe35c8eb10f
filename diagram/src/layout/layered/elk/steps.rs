//! Runs the layered algorithm one step at a time, since the library's own driver cannot be stopped.
//!
//! A step cannot be stopped either, so its work is bounded here. That grows with the *passes*: the
//! times that a wire runs through a layer without ending there, each of which becomes a node.

use std::collections::HashMap;

use elkrs::alg_layered::components::ComponentsProcessor;
use elkrs::alg_layered::graph::{LGraphArena, LGraphId};
use elkrs::alg_layered::importer::ElkGraphImporter;
use elkrs::alg_layered::options_gen::NodePlacementStrategy;
use elkrs::alg_layered::phases::PipelineStep;
use elkrs::alg_layered::{
    configurator, p1cycles, p2layers, p3order, p4nodes, p5edges, processors, transferrer,
};
use elkrs::core::javacompat::JavaRandom;
use elkrs::core::json::{JsonExporter, JsonImporter};
use serde_json::Value;

use super::ELK;
use crate::stop::Stop;

const MAX_PASSES_FOR_BEST_PLACEMENT: usize = 300;
const MAX_PASSES: usize = 30_000;

/// Lays out a flat, connected graph in ELK's JSON. Fails if it is stopped or too large.
pub(super) fn lay_out(request: &Value, stop: Stop) -> Result<Value, String> {
    let mut elk = ELK.with(|it| JsonImporter::new(&it.options).import_graph(request))?;
    let root = elk.root;
    let arena = &mut LGraphArena::new();
    let graph = ElkGraphImporter::new(&mut elk).import_graph(root, arena)?;
    let pipeline = configurator::prepare_graph_for_layout(arena, graph)?;
    let mut components = ComponentsProcessor::split(arena, graph)?;
    let random = &mut JavaRandom::new(1);
    for &component in &components {
        run(&pipeline, arena, component, random, stop)?;
        dissolve_layers(arena, component);
    }
    ComponentsProcessor::combine(arena, &mut components, graph)?;
    transferrer::apply_layout(arena, &mut elk, graph, root)?;
    Ok(ELK.with(|it| JsonExporter::new(&it.options).export(&elk)))
}

fn run(
    pipeline: &[PipelineStep],
    arena: &mut LGraphArena,
    graph: LGraphId,
    random: &mut JavaRandom,
    stop: Stop,
) -> Result<(), String> {
    let mut passes = 0;
    for &step in pipeline {
        stop.poll().map_err(|_| "stopped")?;
        match step {
            PipelineStep::Intermediate(strategy) => {
                processors::process(strategy, arena, graph, random)?
            }
            PipelineStep::CycleBreaking(strategy) => {
                p1cycles::process(strategy, arena, graph, random)?
            }
            PipelineStep::Layering(strategy) => {
                p2layers::process(strategy, arena, graph, random)?;
                passes = count_passes(arena, graph);
                if passes > MAX_PASSES {
                    return Err("too large".into());
                }
            }
            PipelineStep::CrossingMinimization(strategy) => {
                p3order::process(strategy, arena, graph, random)?
            }
            PipelineStep::NodePlacement(best) => {
                let is_small = passes <= MAX_PASSES_FOR_BEST_PLACEMENT;
                let strategy = if is_small {
                    best
                } else {
                    NodePlacementStrategy::BRANDES_KOEPF
                };
                p4nodes::process(strategy, arena, graph, random)?;
            }
            PipelineStep::EdgeRouting(strategy) => {
                p5edges::process(strategy, arena, graph, random)?
            }
        }
    }
    Ok(())
}

fn count_passes(arena: &LGraphArena, graph: LGraphId) -> usize {
    let layers = arena.graph(graph).layers.iter().enumerate();
    let levels: HashMap<_, _> = layers
        .flat_map(|(level, &layer)| {
            arena
                .layer(layer)
                .nodes
                .iter()
                .map(move |&node| (node, level))
        })
        .collect();
    let passes = |edge| {
        let [from, to] =
            [arena.edge_source_node(edge), arena.edge_target_node(edge)].map(|node| levels[&node]);
        from.abs_diff(to).saturating_sub(1)
    };
    levels
        .keys()
        .flat_map(|&node| arena.node_outgoing_edges(node))
        .map(passes)
        .sum()
}

/// The result is read from the nodes that are in no layer.
fn dissolve_layers(arena: &mut LGraphArena, graph: LGraphId) {
    for layer in std::mem::take(&mut arena.graph_mut(graph).layers) {
        for node in std::mem::take(&mut arena.layer_mut(layer).nodes) {
            arena.node_mut(node).layer = None;
            arena.graph_mut(graph).layerless_nodes.push(node);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::request;
    use super::*;
    use crate::layout::layered::plan::Plan;
    use crate::layout::needs::Needs;
    use crate::samples::random_diagram;

    #[test]
    fn the_steps_give_what_the_library_does() {
        for seed in 0..60 {
            for part in Needs::of(&[&random_diagram(seed).tidy()]).parts() {
                let request = request(&Plan::new(&part).graph);
                let ours = lay_out(&request, Stop(&|| false)).unwrap();
                let theirs = ELK
                    .with(|elk| elk.layout_json(&request.to_string()))
                    .unwrap();
                let [ours, theirs] = [ours, theirs].map(|answer| {
                    let mut graph = Plan::new(&part).graph;
                    super::super::read(&mut graph, &answer).unwrap();
                    let points = (0..graph.wires.len()).flat_map(|wire| graph.route(wire));
                    points
                        .map(|point| format!("{:.3} {:.3}", point.x, point.y))
                        .collect::<Vec<_>>()
                });
                assert_eq!(ours, theirs, "seed {seed}");
            }
        }
    }
}
