//! Every derived bound and every cut is checked against all points of a small table.

use super::*;
use crate::property::{self, Choices};
use crate::theory::Mirror;
use crate::theory::mirror::tests::{Domains, explore};

/// One look-up, its models, and a node within it.
fn sample(random: &mut Choices) -> (LookUp, Vec<Vec<Rational>>, Domains) {
    let (first, count) = (random.i64(-3..=3), random.i64(2..9));
    let denominator = random.i64(1..=2);
    let entry = |_| {
        let least = random.i64(-9..=9);
        [least, least + random.i64(0..2)].map(|end| Rational::new(end, denominator))
    };
    let ends = (0..count).map(entry).collect();
    let table = Table { first, ends };
    let points = |at: i64| [false, true].map(|upper| vec![at.into(), table.end(at, upper).clone()]);
    let models = table.arguments().flat_map(points).collect();
    let start = first + random.i64(0..count);
    let (end, least) = (random.i64(start..first + count), random.i64(-12..5));
    let ranges = [[start, end], [least, random.i64(least..12)]];
    let node = Domains(ranges.map(|ends| ends.map(|it| Some(it.into()))).into());
    let look_up = LookUp {
        argument: 0,
        result: 1,
        table,
    };
    (look_up, models, node)
}

#[test]
fn every_explanation_holds_at_the_node_and_implies_its_bound() {
    let mut count = 0;
    let cases = property::check(1000, |random| {
        let (look_up, mut models, node) = sample(random);
        let is_within = |at: usize, value: &Rational| {
            let [lower, upper] = &node.0[at];
            value.is_integer() && (lower.as_ref()..=upper.as_ref()).contains(&Some(value))
        };
        models.retain(|model| is_within(0, &model[0]) && is_within(1, &model[1]));
        let make = || LookUps::new(std::slice::from_ref(&look_up));
        count += explore(random, make, (node, 9), &models, true);
    });
    assert!(count > cases);
}

#[test]
fn exactly_the_points_outside_the_hull_of_the_node_are_cut_off() {
    let mut count = 0;
    let cases = property::check(1000, |random| {
        let (look_up, models, mut node) = sample(random);
        let [start, end] = node.0[0].clone().map(|it| it.unwrap().to_i64().unwrap());
        node.0[1] = [None, None];
        let theory = Box::new(LookUps::new(&[look_up]));
        let mut mirror = Mirror::new(vec![theory], [true, false].into_iter(), &node);
        let point = [random.i64(2 * start..=2 * end), random.i64(-20..=20)];
        let point = point.map(|twice| Rational::new(twice, 2));
        let cuts = mirror.separate(&node, &point.each_ref().map(Rational::to_f64));
        for cut in &cuts {
            assert!((models.iter()).all(|model| cut.iter().any(|case| case.holds(model))));
            assert!(!cut.iter().any(|case| case.holds(&point)));
            assert_eq!(cut.iter().filter(|case| !mirror.refutes(case)).count(), 1);
            count += 1;
        }
        let within = |model: &&Vec<Rational>| (start..=end).contains(&model[0].to_i64().unwrap());
        let mut heights = Vec::new();
        for a in models.iter().filter(within).filter(|it| it[0] <= point[0]) {
            let others = models.iter().filter(within);
            for b in others.filter(|it| it[0] >= point[0] && it[0] > a[0]) {
                heights.push(&a[1] + (&b[1] - &a[1]) * (&point[0] - &a[0]) / (&b[0] - &a[0]));
            }
        }
        if let Some((least, most)) = heights.iter().min().zip(heights.iter().max()) {
            assert_eq!(cuts.is_empty(), (least..=most).contains(&&point[1]));
        }
    });
    assert!(4 * count > cases);
}
