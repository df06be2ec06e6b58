//! Drops inequalities that are the sum of two others, so that few have to be asserted and checked.
//!
//! One is dropped only for two that are still there, so what is left is equivalent to the whole.

use rustc_hash::FxHashMap;
use sepal_ir::arith::Int;

use super::layout::{Form, bits};

/// `form <= bound`, with the template that it comes from; an axiom has none.
pub struct Inequality {
    pub form: Form,
    pub bound: Int,
    pub template: Option<usize>,
}

/// The inequalities that are neither axioms nor implied. `widening` are dimensions that are worth adding to a sum
/// when looking for a stronger inequality.
pub fn irredundant(inequalities: Vec<Inequality>, widening: u128) -> Vec<Inequality> {
    let mut index: FxHashMap<Form, usize> = FxHashMap::with_capacity_and_hasher(inequalities.len(), Default::default());
    let mut kept: Vec<Inequality> = Vec::with_capacity(inequalities.len());
    for inequality in inequalities {
        let position = *index.entry(inequality.form).or_insert(kept.len());
        match kept.get_mut(position) {
            None => kept.push(inequality),
            Some(known) if inequality.bound < known.bound => *known = inequality,
            Some(_) => {}
        }
    }
    // For each dimension, those that it has a difference bound with.
    let mut neighbours = [0u128; super::layout::MAX_DIMENSIONS];
    for Inequality { form, .. } in
        kept.iter().filter(|i| i.form.plus.is_power_of_two() && i.form.minus.is_power_of_two())
    {
        neighbours[form.plus.trailing_zeros() as usize] |= form.minus;
        neighbours[form.minus.trailing_zeros() as usize] |= form.plus;
    }
    let size = |form: Form| (form.plus | form.minus).count_ones() as i32;
    let mut order: Vec<usize> = (0..kept.len()).filter(|&position| kept[position].template.is_some()).collect();
    // A sum's upper bound follows from a larger sum's, and anything else from smaller forms: those must go last.
    order.sort_by_key(|&position| match kept[position].form {
        form if form.minus == 0 && form.plus & !widening == 0 => size(form) - 256,
        form => -size(form),
    });
    for position in order {
        let Inequality { form, ref bound, .. } = kept[position];
        index.remove(&form);
        let bound_of = |form: Form| index.get(&form).map(|&position| &kept[position].bound);
        let implies = |part: Form| {
            let Some((first, rest)) = bound_of(part).and_then(|first| Some((first, without(form, part)?))) else {
                return false;
            };
            bound_of(rest).is_some_and(|second| &(first + second) <= bound)
        };
        let swaps = |own: usize| {
            bits(neighbours[own]).map(|other| 1 << other).chain([0]).map(move |minus| Form { plus: 1 << own, minus })
        };
        let widened = bits(if form.minus == 0 && form.plus & !widening == 0 { widening & !form.plus } else { 0 });
        let implied = bits(form.plus).flat_map(swaps).any(implies)
            || bits(form.minus).flat_map(swaps).map(Form::negated).any(implies)
            || widened.map(|other| Form::sum(1 << other).negated()).any(implies);
        if !implied {
            index.insert(form, position);
        }
    }
    kept.retain(|inequality| inequality.template.is_some() && index.contains_key(&inequality.form));
    kept
}

/// `form - part`, unless a coefficient would be 2.
fn without(form: Form, part: Form) -> Option<Form> {
    (form.plus & part.minus == 0 && form.minus & part.plus == 0).then_some(())?;
    let (plus, minus) = (form.plus | part.minus, form.minus | part.plus);
    Some(Form { plus: plus & !minus, minus: minus & !plus })
}
