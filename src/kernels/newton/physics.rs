//! The stiff source and its Jacobian on the rows of a sheet.

use super::{Progress, Sheet, Stage};
use crate::kernels::Interval;
use crate::kernels::node_rows::{gather, has_groups, takes_pair};
use crate::simd::{Group, Mask, Several, Vector};
use crate::system::{Declared, Internals, NodalFunction, System, is_valid};

/// Up to this many stiff variables, a Jacobian needs less room than the system's size.
const FEW: usize = 3;

impl<L: Vector> Sheet<'_, '_, L> {
    /// Finds the source at each node, and whether the iterate is admissible. If it `renews` them, the active lanes
    /// get the Jacobians of the middle time.
    #[inline(always)]
    pub(super) fn evaluate<S: System<N>, const N: usize>(
        &mut self,
        system: &S,
        interval: Interval,
        nodes: &mut [Progress<L>],
        renews: bool,
    ) {
        for node in nodes.iter_mut() {
            node.admissible = L::Mask::splat(true);
        }
        for t in 0..self.stages.len() {
            let (time, renews) =
                (interval.at(self.rule.nodes[t]), renews && t == self.stages.len() / 2);
            if const { S::RUN_TIME } {
                self.call_on_row(system, (t, time), nodes, renews);
                continue;
            }
            let mut k = 0;
            while k < nodes.len() {
                k += if const { !has_groups::<S, L, N>() } {
                    self.evaluate_group::<S, L, N>(system, (t, time, k), nodes, renews)
                } else if takes_pair(nodes.len() - k) {
                    self.evaluate_group::<S, Several<L, 2>, N>(system, (t, time, k), nodes, renews)
                } else {
                    self.evaluate_group::<S, Several<L, 3>, N>(system, (t, time, k), nodes, renews)
                };
            }
        }
    }

    /// Evaluates the nodes of a `G` from the `first` on, and returns their count.
    #[inline(always)]
    fn evaluate_group<S: System<N>, G: Group<L>, const N: usize>(
        &mut self,
        system: &S,
        (t, time, first): (usize, f64, usize),
        nodes: &mut [Progress<L>],
        renews: bool,
    ) -> usize {
        let (times, count, stiff) = (self.stages.len(), nodes.len(), S::STIFF);
        let (entries, stage) = (stiff.len() * stiff.len(), &self.stages[t]);
        let (q, x) = (gather::<L, G, N>(stage.q, count, first), G::gather(stage.x, first));
        let admissible = is_valid(system, &q);
        for part in 0..G::NODES {
            let Some(node) = nodes.get_mut(first + part) else { break };
            node.admissible = node.admissible & G::mask_part(admissible, part);
        }
        let source = if renews {
            let (mut few, mut many);
            let found = if const { S::STIFF.len() <= FEW } {
                few = [[G::zeroed(); FEW]; FEW];
                few.as_flattened_mut()
            } else {
                many = [[G::zeroed(); N]; N];
                many.as_flattened_mut()
            };
            let source = system.stiff_jacobian(&q, x, time, &mut found[..entries]);
            for part in 0..G::NODES {
                let Some(node) = nodes.get(first + part) else { break };
                let own = &mut self.jacobians[(first + part) * entries..][..entries];
                // What a lane leaves to the next solve must not depend on how long the others take.
                for entry in 0..entries {
                    own[entry] = L::select(node.active, found[entry].part(part), own[entry]);
                }
            }
            source
        } else {
            system.source(&q, x, time).unwrap_or([G::zeroed(); N])
        };
        for part in 0..G::NODES {
            if first + part < count {
                let start = ((first + part) * times + t) * stiff.len();
                let unknowns = &mut self.unknowns[start..][..stiff.len()];
                for i in 0..stiff.len() {
                    unknowns[i].rate = source[stiff[i]].part(part);
                }
            }
        }
        G::NODES
    }

    /// Evaluates all nodes of one time, with one call of each function that is given at run time.
    #[inline(always)]
    fn call_on_row<S: System<N>, const N: usize>(
        &mut self,
        system: &S,
        (t, time): (usize, f64),
        nodes: &mut [Progress<L>],
        renews: bool,
    ) {
        let (times, count, stiff) = (self.stages.len(), nodes.len(), system.stiff());
        let (Stage { q, x, .. }, out) = (&self.stages[t], &mut *self.results);
        let has_margins = system.internals().at_nodes(NodalFunction::Margin, q, x, 0.0, out);
        for (k, node) in nodes.iter_mut().enumerate() {
            let mut sum = q[k];
            for v in 1..system.variables() {
                sum += q[v * count + k];
            }
            node.admissible =
                node.admissible & sum.finite() & (out[k].positive() | L::Mask::splat(!has_margins));
        }
        out[..system.variables() * count].fill(L::zeroed());
        system.internals().at_nodes(NodalFunction::Source, q, x, time, out);
        for k in 0..count {
            for (i, &v) in stiff.iter().enumerate() {
                self.unknowns[(k * times + t) * stiff.len() + i].rate = out[v * count + k];
            }
        }
        if !renews {
            return;
        }
        let entries = stiff.len() * stiff.len();
        let is_given = system.internals().at_nodes(NodalFunction::StiffSlopes, q, x, time, out);
        for (k, node) in nodes.iter().enumerate() {
            if !is_given {
                let (q, x) = (self.state(system, t, k), self.stages[t].x[k]);
                system.stiff_jacobian(&q, x, time, &mut self.results[..entries]);
            }
            for (entry, own) in self.jacobians[k * entries..][..entries].iter_mut().enumerate() {
                let found = self.results[if is_given { entry * count + k } else { entry }];
                *own = L::select(node.active, found, *own);
            }
        }
    }
}
