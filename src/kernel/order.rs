//! The order of decisions: a binary heap of variables by exponentially decaying activity (VSIDS).

const ABSENT: u32 = u32::MAX;

pub struct Order {
    activity: Vec<f64>,
    heap: Vec<u32>,
    /// By variable, its place in the heap.
    places: Vec<u32>,
    increment: f64,
}

impl Default for Order {
    fn default() -> Order {
        Order {
            activity: Vec::new(),
            heap: Vec::new(),
            places: Vec::new(),
            increment: 1.0,
        }
    }
}

impl Order {
    pub fn add_variable(&mut self) {
        let variable = self.activity.len();
        // Before any conflict, variables are decided in the order of their creation.
        self.activity.push(1e-9 / (variable + 1) as f64);
        self.places.push(ABSENT);
        self.insert(variable);
    }

    #[inline]
    pub fn insert(&mut self, variable: usize) {
        if self.places[variable] == ABSENT {
            self.heap.push(variable as u32);
            self.sift_up(self.heap.len() - 1);
        }
    }

    pub fn remove(&mut self, variable: usize) {
        if self.places[variable] != ABSENT {
            let activity = std::mem::replace(&mut self.activity[variable], f64::INFINITY);
            self.sift_up(self.places[variable] as usize);
            self.pop();
            self.activity[variable] = activity;
        }
    }

    /// Moves each variable within the order that holds before any conflict.
    pub fn shuffle(&mut self, random: &mut fastrand::Rng) {
        for variable in 0..self.activity.len() {
            self.activity[variable] *= 1.0 + 3.0 * random.f64();
            if self.places[variable] != ABSENT {
                self.sift_up(self.places[variable] as usize);
            }
        }
    }

    pub fn compare(&self, a: usize, b: usize) -> std::cmp::Ordering {
        self.activity[a].total_cmp(&self.activity[b])
    }

    pub fn top(&self) -> Option<usize> {
        self.heap.first().map(|variable| *variable as usize)
    }

    pub fn pop(&mut self) {
        let removed = self.heap.swap_remove(0);
        debug_assert_eq!(self.places[removed as usize], 0);
        self.places[removed as usize] = ABSENT;
        let Some(&moved) = self.heap.first() else {
            return;
        };
        let activity = self.activity[moved as usize];
        let mut place = 0;
        while let Some(&left) = self.heap.get(2 * place + 1) {
            let right = self.heap.get(2 * place + 2).copied().unwrap_or(left);
            let take_right = self.activity[right as usize] > self.activity[left as usize];
            let child = if take_right { right } else { left };
            if self.activity[child as usize] <= activity {
                break;
            }
            self.put(child, place);
            place = 2 * place + 1 + usize::from(take_right);
        }
        self.put(moved, place);
    }

    #[inline]
    pub fn bump(&mut self, variable: usize) {
        self.activity[variable] += self.increment;
        if self.places[variable] != ABSENT {
            self.sift_up(self.places[variable] as usize);
        }
    }

    pub fn decay(&mut self, factor: f64) {
        self.increment /= factor;
        if self.increment > 1e100 {
            self.activity.iter_mut().for_each(|it| *it *= 1e-100);
            self.increment *= 1e-100;
        }
    }

    /// Whether `a` would be decided before `b`.
    pub fn precedes(&self, a: usize, b: usize) -> bool {
        self.activity[a] > self.activity[b]
    }

    #[inline]
    fn put(&mut self, variable: u32, place: usize) {
        self.heap[place] = variable;
        self.places[variable as usize] = place as u32;
    }

    fn sift_up(&mut self, mut place: usize) {
        let variable = self.heap[place];
        let activity = self.activity[variable as usize];
        while place > 0 && self.activity[self.heap[(place - 1) / 2] as usize] < activity {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(variable, place);
    }
}
