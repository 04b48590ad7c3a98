//! The travelling salesman, with subtour elimination as a theory (Dantzig, Fulkerson and Johnson,
//! 1954).

use imt::{Bool, Constraint, Error, Int, Judgement, Lemmas, Rational, Relation, Solver, Theory};

const TOWNS: [(i64, i64); 10] = [
    (0, 0),
    (2, 1),
    (1, 3),
    (20, 0),
    (22, 2),
    (19, 3),
    (10, 15),
    (12, 17),
    (9, 18),
    (11, 8),
];

/// That the chosen roads connect all towns. Variable `i` says whether `roads[i]` is chosen.
#[derive(Clone)]
struct Connected {
    roads: Vec<(usize, usize)>,
}

impl Connected {
    /// For each island that the used roads leave, demands two roads to the rest. Returns whether
    /// there is none.
    fn bridge_islands(&self, used: impl Fn(usize) -> bool, lemmas: &mut Lemmas) -> bool {
        let mut island: Vec<usize> = (0..TOWNS.len()).collect();
        for (_, &(a, b)) in self
            .roads
            .iter()
            .enumerate()
            .filter(|(road, _)| used(*road))
        {
            let (kept, merged) = (island[a], island[b]);
            island
                .iter_mut()
                .filter(|name| **name == merged)
                .for_each(|name| *name = kept);
        }
        let names: Vec<usize> = (0..TOWNS.len())
            .filter(|town| island[*town] == *town)
            .collect();
        for name in names.iter().filter(|_| names.len() > 1) {
            let leaves = |&(a, b): &(usize, usize)| (island[a] == *name) != (island[b] == *name);
            let bridges = (0..self.roads.len()).filter(|road| leaves(&self.roads[*road]));
            lemmas.add(Constraint::new(
                bridges.map(|road| (road, 1)),
                Relation::AtLeast,
                2,
            ));
        }
        names.len() == 1
    }
}

impl Theory for Connected {
    fn check(&mut self, values: &[Rational], lemmas: &mut Lemmas) -> Judgement {
        let connected = self.bridge_islands(|road| !values[road].is_zero(), lemmas);
        if connected {
            Judgement::Satisfied
        } else {
            Judgement::Violated
        }
    }

    /// Optional: the same lemmas already cut off fractional points.
    fn separate(&mut self, values: &[f64], cuts: &mut Lemmas) {
        self.bridge_islands(|road| values[road] > 1e-6, cuts);
    }
}

fn main() -> Result<(), Error> {
    let solver = Solver::new();
    let roads: Vec<(usize, usize)> = (0..TOWNS.len())
        .flat_map(|b| (0..b).map(move |a| (a, b)))
        .collect();
    let chosen: Vec<Bool> = roads
        .iter()
        .map(|(a, b)| solver.bool(&format!("road_{a}_{b}")))
        .collect();
    for town in 0..TOWNS.len() {
        let touching = roads
            .iter()
            .zip(&chosen)
            .filter(|((a, b), _)| *a == town || *b == town);
        solver.assert(Bool::count(touching.map(|(_, road)| *road)).eq(2))?;
    }
    solver.attach(
        Connected {
            roads: roads.clone(),
        },
        chosen.iter().copied(),
    )?;

    let distance =
        |(a, b): (usize, usize)| (TOWNS[a].0 - TOWNS[b].0).abs() + (TOWNS[a].1 - TOWNS[b].1).abs();
    let length: Int = roads
        .iter()
        .zip(&chosen)
        .map(|(road, taken)| taken.ite(distance(*road), 0))
        .sum();
    let answer = solver.minimize(length)?;

    let taken = roads
        .iter()
        .zip(answer.model()?.values(chosen)?)
        .filter(|(_, taken)| *taken);
    println!("{:?}: length {}", answer.status, answer.value(length)?);
    println!(
        "roads: {:?}",
        taken.map(|(road, _)| road).collect::<Vec<_>>()
    );
    assert_eq!(answer.value(length)?, 86.into());
    Ok(())
}

#[test]
fn runs() -> Result<(), Error> {
    main()
}
