//! The step of large-neighbourhood search (Li et al.'s MAPF-LNS): plans a few vehicles again, one by one.

/// A plan for each vehicle, none of which conflicts with another.
pub(crate) trait Plans {
    type Plan: Clone;

    /// New plans must be this much cheaper than the old, together. If it is negative, ties count.
    const LEAST_GAIN_S: f32;

    fn plan_of(&self, vehicle: usize) -> &Self::Plan;

    fn cost_s(&self, vehicle: usize, plan: &Self::Plan) -> f32;

    /// The least that a vehicle is expected to cost when it is planned later in a group.
    fn expected_s(&self, vehicle: usize) -> f32;

    /// Frees what a vehicle's plan holds, until it adopts one.
    fn withdraw(&mut self, vehicle: usize);

    /// A plan that costs less than `max_cost_s`, among those that are not withdrawn.
    fn search(&mut self, vehicle: usize, max_cost_s: f32) -> Option<Self::Plan>;

    fn adopt(&mut self, vehicle: usize, plan: Self::Plan);
}

/// Plans these vehicles again in this order, and keeps that if together they gain.
pub(crate) fn replan_group<P: Plans>(plans: &mut P, group: &[usize]) {
    let old: Vec<_> = group.iter().map(|&vehicle| plans.plan_of(vehicle).clone()).collect();
    let old_cost_s: f32 =
        group.iter().zip(&old).map(|(&vehicle, plan)| plans.cost_s(vehicle, plan)).sum();
    let mut left_s = old_cost_s - P::LEAST_GAIN_S;
    group.iter().for_each(|&vehicle| plans.withdraw(vehicle));
    for (index, &vehicle) in group.iter().enumerate() {
        let rest_s: f32 = group[index + 1..].iter().map(|&later| plans.expected_s(later)).sum();
        let Some(plan) = plans.search(vehicle, left_s - rest_s) else {
            group[..index].iter().for_each(|&vehicle| plans.withdraw(vehicle));
            group.iter().zip(old).for_each(|(&vehicle, plan)| plans.adopt(vehicle, plan));
            return;
        };
        left_s -= plans.cost_s(vehicle, &plan);
        plans.adopt(vehicle, plan);
    }
}
