//! Pointers to the last cell of a list, such as `prev` and `tail`. A formula can name that cell by `last(prev)`, and
//! then needs no case for the empty list.

use sepal_ir::graph::{StructId, Type};
use sepal_kernel::heap::{Address, Cell, Chunk, State};

use super::scene::{Case, Scene};

/// The names that are each tried as one more trailer.
const MAX_OTHERS: usize = 2;
const MAX_NOTABLE: usize = 3;

/// What is made of the cells of trailers, in a formula that may use `last` and `dlseg`.
#[derive(Clone, Copy, PartialEq)]
pub enum Abridging {
    /// They go into their lists.
    Folded,
    /// So they do, unless something special is known of them.
    Notable,
    /// They go into their lists. Where they lead is forgotten, as for any named cell whose link the program may be
    /// about to overwrite.
    Unlinked,
    /// They go into their lists, and so does the cell of this name, which may lead to one that has none.
    With(usize),
}

#[derive(Clone, Default)]
pub struct Trailers {
    pub names: Vec<usize>,
    /// Of headers.
    pub fields: Vec<(StructId, usize)>,
}

/// The cell at an address and its only link.
fn linked<'s>(scene: &Scene, state: &'s State, at: Address) -> Option<(&'s Cell, usize)> {
    let Chunk::Cell(cell) = state.chunk(at)? else { return None };
    let mut links = scene.program.links(cell.of);
    Some((cell, links.next().filter(|_| links.next().is_none())?))
}

fn field_values(state: &State, (of, field): (StructId, usize)) -> impl Iterator<Item = Address> {
    state.chunks().filter_map(move |chunk| state.field(chunk.address(), of, field)).map(Address::of)
}

/// How the cells of a name or a field stand in their lists.
#[derive(Clone, Copy, Default)]
struct Standing {
    /// In some case, a list leads to it.
    is_led_to: bool,
    /// In some case, nothing else leads to its successor.
    leads_on: bool,
}

/// `None` unless each of the values always points to a single cell with one link, or to nothing.
fn standing(scene: &Scene, values: &dyn Fn(&Case) -> Vec<Address>) -> Option<Standing> {
    let mut standing = Standing::default();
    for case @ Case { state, values: named, .. } in &scene.cases {
        for at in values(case).into_iter().filter(|&at| state.chunk(at).is_some_and(|chunk| chunk.of().is_some())) {
            let (cell, link) = linked(scene, state, at)?;
            let leading_to =
                |to| state.chunks().filter(|it| it.of() == Some(cell.of) && it.next(link) == Some(to)).count();
            let (next, successor) = (&cell.fields[link], Address::of(&cell.fields[link]));
            standing.is_led_to |= leading_to(at) > 0;
            standing.leads_on |=
                state.chunk(successor).is_some() && !named.contains(next) && leading_to(successor) == 1;
        }
    }
    Some(standing)
}

/// The pointer names whose standing is `wanted`.
fn names(scene: &Scene, wanted: impl Fn(Standing) -> bool) -> Vec<usize> {
    let pointers = (0..scene.names.len()).filter(|&name| scene.names[name].ty.is_pointer());
    pointers
        .filter(|&name| standing(scene, &|case| vec![Address::of(&case.values[name])]).is_some_and(&wanted))
        .collect()
}

impl Trailers {
    fn of(scene: &Scene) -> Trailers {
        let trails = |it: Standing| it.is_led_to && !it.leads_on;
        let fields = scene.program.structs.iter().enumerate().flat_map(|(of, declared)| {
            let is_foreign = move |&field: &usize| matches!(declared.fields[field].ty, Type::Pointer(to) if to != of);
            (0..declared.fields.len()).filter(is_foreign).map(move |field| (of, field))
        });
        let fields = fields
            .filter(|&field| standing(scene, &|case| field_values(&case.state, field).collect()).is_some_and(trails));
        Trailers { names: names(scene, trails), fields: fields.collect() }
    }

    pub fn cells(&self, case: &Case) -> Vec<Address> {
        let named = self.names.iter().map(|&name| Address::of(&case.values[name]));
        named.chain(self.fields.iter().flat_map(|&field| field_values(&case.state, field))).collect()
    }
}

impl Scene<'_> {
    /// The ways to abridge it that may differ.
    pub fn abridgings(&self) -> Vec<Abridging> {
        let mut ways = vec![Abridging::Folded];
        ways.extend((!names(self, |it| !it.leads_on).is_empty()).then_some(Abridging::Unlinked));
        ways.extend((!Trailers::of(self).names.is_empty()).then_some(Abridging::Notable));
        ways.extend(
            names(self, |it| it.is_led_to && it.leads_on).into_iter().rev().take(MAX_OTHERS).map(Abridging::With),
        );
        ways
    }

    /// For each name whose cell is notable in some case, the scene in which that is always, and no other. The last name
    /// comes first.
    pub fn with_one_notable(&self) -> Vec<Self> {
        let scenes = (0..self.names.len()).rev().filter_map(|name| {
            let own = |case: &Case| Address::symbolic(&case.values[name]);
            let field = self.cases.iter().find_map(|case| case.notable.iter().find(|it| Some(it.0) == own(case)))?.1;
            let mut scene = self.clone();
            for case in &mut scene.cases {
                let cell = own(case).filter(|&at| matches!(case.state.chunk(at), Some(Chunk::Cell(_))));
                case.notable = Vec::from_iter(cell.map(|at| (at, field)));
            }
            Some(scene)
        });
        scenes.take(MAX_NOTABLE).collect()
    }

    /// The same scene, of which formulas may use `last` and `dlseg`.
    pub fn abridged(&self, abridging: Abridging) -> Self {
        let (mut scene, mut trailers) = (self.clone(), Trailers::of(self));
        let mut unlinked = Trailers::default();
        match abridging {
            Abridging::With(name) => trailers.names.push(name),
            Abridging::Unlinked => unlinked.names = names(self, |it| !it.leads_on),
            Abridging::Folded | Abridging::Notable => {}
        }
        for case in &mut scene.cases {
            for at in trailers.cells(case).into_iter().filter(|_| abridging != Abridging::Notable) {
                let mut names =
                    case.values.iter().enumerate().filter(|(_, value)| Address::symbolic(value) == Some(at));
                if names.all(|(name, _)| trailers.names.contains(&name)) {
                    case.notable.retain(|(cell, _)| *cell != at);
                }
            }
            for at in unlinked.cells(case) {
                let (link, unknown) = (linked(self, &case.state, at).map(|it| it.1), case.state.fresh_address());
                if let (Some(link), Some(Chunk::Cell(cell))) = (link, case.state.chunk_mut(at)) {
                    cell.fields[link] = unknown.term();
                }
            }
        }
        Scene { trailers: Some(trailers), ..scene }
    }
}
