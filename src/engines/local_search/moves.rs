//! The moves that keep every exactly-one group: a flip of a variable outside the groups, a group's
//! change of its member, and two groups trading places.
//!
//! A *place* is what members of different groups have in common if they share their long rows, as
//! the literals "item i is in this bin" do.

use derive_new::new;
use fastrand::Rng;
use smallvec::{SmallVec, smallvec};

use super::state::State;
use crate::kernel::Lit;

/// The variables to flip.
pub(super) type Move = SmallVec<[u32; 4]>;

#[derive(Clone, Copy, new)]
struct Member {
    literal: Lit,
    group: u32,
    #[new(default)]
    place: Option<u32>,
}

pub(super) struct Moves {
    pub groups: Vec<Vec<Lit>>,
    /// By variable.
    members: Vec<Option<Member>>,
    /// The true member of each group.
    chosen: Vec<Lit>,
    /// The groups whose true member is in each place.
    places: Vec<Vec<u32>>,
}

impl Moves {
    /// The state must have one true member in each group.
    pub fn new(groups: Vec<Vec<Lit>>, state: &State) -> Moves {
        let mut members = vec![None; state.values.len()];
        for (group, literals) in (0..).zip(&groups) {
            for &literal in literals {
                members[literal.variable()] = Some(Member::new(literal, group));
            }
        }
        let all = groups.iter().flatten().copied();
        let chosen: Vec<Lit> = all.filter(|member| member.holds(&state.values)).collect();
        let mut moves = Moves {
            groups,
            members,
            chosen,
            places: Vec::new(),
        };
        let mut rows: Vec<_> = state.thresholds.iter().collect();
        rows.sort_by_key(|row| std::cmp::Reverse(row.parts.len()));
        rows.into_iter().for_each(|row| moves.label(row.literals()));
        for group in 0..moves.groups.len() {
            if let Some(place) = moves.place(moves.chosen[group]) {
                moves.places[place].push(group as u32);
            }
        }
        moves
    }

    /// Gives a row's members one place, if they are all of different groups.
    fn label(&mut self, row: impl Iterator<Item = Lit>) {
        let mut listed: SmallVec<[Member; 8]> =
            row.filter_map(|literal| self.member(literal)).collect();
        listed.sort_unstable_by_key(|member| member.group);
        if listed.len() < 2 || listed.windows(2).any(|pair| pair[0].group == pair[1].group) {
            return;
        }
        let known = listed.iter().find_map(|member| member.place);
        let place = known.or(Some(self.places.len() as u32));
        if known.is_none() {
            self.places.push(Vec::new());
        }
        for member in listed.into_iter().filter(|member| member.place.is_none()) {
            self.members[member.literal.variable()] = Some(Member { place, ..member });
        }
    }

    fn member(&self, literal: Lit) -> Option<Member> {
        *self.members.get(literal.variable())?
    }

    fn place(&self, literal: Lit) -> Option<usize> {
        Some(self.member(literal)?.place? as usize)
    }

    pub fn is_member(&self, literal: Lit) -> bool {
        self.member(literal).is_some()
    }

    /// A random move that makes the false literal true or, if it has a gate, brings that nearer.
    pub fn towards(&self, mut literal: Lit, state: &mut State, random: &mut Rng) -> Option<Move> {
        while let Some(gate) = state.gates[literal.variable()] {
            let inputs = &state.thresholds[gate as usize].parts;
            let (before, after) = inputs.split_at(random.usize(..inputs.len().max(1)));
            let rotated = after.iter().chain(before);
            let mut helpful = rotated.map(|input| input.0.signed(literal.is_positive()));
            literal = helpful.find(|input| !input.holds(&state.values))?;
            state.effort += 10 + inputs.len() as u64;
        }
        let Some(member) = self.member(literal) else {
            return (literal.variable() != 0).then(|| smallvec![literal.variable() as u32]);
        };
        let group = &self.groups[member.group as usize];
        let from = self.chosen[member.group as usize];
        let mut to = member.literal;
        if to == from {
            to = Some(group[random.usize(1..group.len())])
                .filter(|&other| other != from)
                .unwrap_or(group[0]);
        }
        let mut flips = smallvec![from.variable() as u32, to.variable() as u32];
        if random.u8(..4) != 0
            && let Some(more) = self.partner(from, to, random)
        {
            flips.extend_from_slice(&more);
        }
        Some(flips)
    }

    /// The flips by which some group in the place of `to` goes to the place of `from`.
    fn partner(&self, from: Lit, to: Lit, random: &mut Rng) -> Option<[u32; 2]> {
        let (back, there) = (self.place(from)?, self.place(to)?);
        let group = random.choice(&self.places[there]);
        let group = *group.filter(|_| back != there)? as usize;
        let mut members = self.groups[group].iter();
        let next = members.find(|&&member| self.place(member) == Some(back))?;
        Some([self.chosen[group].variable() as u32, next.variable() as u32])
    }

    /// Takes note of flips that the state has made.
    pub fn record(&mut self, flips: &[u32], state: &State) {
        for &variable in flips {
            let Some(member) = self.member(Lit::positive(variable as usize)) else {
                continue;
            };
            let holds = member.literal.holds(&state.values);
            if holds {
                self.chosen[member.group as usize] = member.literal;
            }
            let Some(groups) = member.place.map(|place| &mut self.places[place as usize]) else {
                continue;
            };
            if holds {
                groups.push(member.group);
            } else if let Some(position) = groups.iter().position(|&group| group == member.group) {
                groups.swap_remove(position);
            }
        }
    }
}
