//! Small models that all have the same names, and scopes in which their states can be listed.

use fastrand::Rng;

pub(crate) const CLASSES: [&str; 4] = ["A", "B", "C", "D"];
/// Stands for the choices at a third end.
const TERNARY: usize = 3;
const MOST_STATES: f64 = 1500.0;
const MULTIPLICITIES: [&str; 8] = ["*", "*", "*", "*", "1..*", "0..2", "0,2", "1..2"];

/// For each attribute of `A`, the values that it may have. The first is for when it is not varied.
const ATTRIBUTES: [(&str, &[&[&str]]); 6] = [
    (
        "n",
        &[
            &["1"],
            &["0", "1", "2"],
            &["-3", "2", "null"],
            &["1", "null"],
            &["9223372036854775807", "1"],
        ],
    ),
    (
        "r",
        &[&["0.5"], &["0.1", "0.2", "0.7"], &["1.0", "-2.5", "null"]],
    ),
    ("s", &[&["'a'"], &["'a'", "'bc'"], &["''", "'12'", "null"]]),
    ("b", &[&["true"], &["true", "false", "null"]]),
    ("e", &[&["Hue::red"], &["Hue::red", "Hue::blue"]]),
    ("m", &[&["2"], &["1", "2"]]),
];

pub(crate) struct Model {
    pub text: String,
    /// The least and the most objects of `A`, of its subclass `B`, of `C` and of `D`.
    pub objects: [(usize, usize); 4],
    pub values: Vec<(&'static str, &'static [&'static str])>,
    /// The most links of `R` and of `S`.
    pub links: [usize; 2],
}

impl Model {
    pub(crate) fn scope(&self) -> String {
        let objects = CLASSES
            .iter()
            .zip(self.objects)
            .map(|(name, (least, most))| format!("{name} = {least}..{most}"));
        let links = ["R", "S"]
            .iter()
            .zip(self.links)
            .map(|(name, most)| format!("{name} = 0..{most}"));
        let values = self
            .values
            .iter()
            .map(|(name, values)| format!("A.{name} = Set{{{}}}", values.join(", ")));
        objects
            .chain(links)
            .chain(values)
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// More than there are.
    fn states(&self, keys: usize) -> f64 {
        let [a, b, c, _] = self.objects.map(|it| it.1 as f64);
        let values: f64 = self
            .values
            .iter()
            .map(|(name, it)| {
                if *name == "m" {
                    (1 << it.len()) as f64
                } else {
                    it.len() as f64
                }
            })
            .product();
        let arrangements = |candidates: f64, most: usize| {
            (0..most)
                .map(|it| (candidates - it as f64).max(1.0))
                .product::<f64>()
                + 1.0
        };
        let all = a + b;
        values.powf(all)
            * arrangements(all * all, self.links[0])
            * arrangements(all * c * keys as f64, self.links[1])
    }
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

/// The association `S`, by which an `A` has `cs` and a `C` has `owners`, and how many links it can have
/// between the same two.
fn second_association(random: &mut Rng, is_used: bool) -> (String, usize) {
    let [near, far] = [(); 2].map(|()| {
        if is_used {
            pick(random, &MULTIPLICITIES)
        } else {
            "*"
        }
    });
    let ends = |qualifier: &str, order: &str| {
        format!("S between A[{near}] role owners {qualifier} C[{far}] role cs {order}")
    };
    match random.u8(..7) {
        0 => (format!("associationclass {} end", ends("", "")), 1),
        1 => (
            format!("association {} end", ends("qualifier (key : Boolean)", "")),
            2,
        ),
        2 => (
            format!(
                "association {} D[{}] role third end",
                ends("", ""),
                pick(random, &["*", "0..1", "1"])
            ),
            TERNARY,
        ),
        3 => (format!("composition {} end", ends("", "")), 1),
        4 => (
            format!(
                "association S between A[{near}] role owners ordered C[{far}] role cs ordered end"
            ),
            1,
        ),
        _ => (
            format!(
                "association {} end",
                ends("", pick(random, &["", "ordered"]))
            ),
            1,
        ),
    }
}

fn candidate(random: &mut Rng) -> (Model, usize) {
    let mut range = |most: &[usize]| {
        let most = pick(random, most);
        (if random.u8(..4) == 0 { most } else { 0 }, most)
    };
    let mut objects = [
        range(&[1, 2, 2, 3, 3]),
        range(&[0, 0, 1]),
        range(&[0, 0, 1, 2]),
        (0, 0),
    ];
    let links = [
        pick(random, &[0, 2, 2, 3, 4]),
        pick(random, &[0, 1, 2, 3]).min(objects[2].1 * 3),
    ];
    let mut values_of = |(name, choices): (&'static str, &[&'static [&'static str]])| {
        let is_varied = random.u8(..if name == "n" { 2 } else { 5 }) == 0;
        (
            name,
            if is_varied {
                pick(random, &choices[1..])
            } else {
                choices[0]
            },
        )
    };
    let values = ATTRIBUTES.map(&mut values_of).to_vec();
    let (second, keys) = second_association(random, links[1] > 0);
    objects[3].1 = if keys == TERNARY { 2 } else { 0 };
    let [ups, downs] = [(); 2].map(|()| {
        if links[0] > 1 && random.bool() {
            pick(random, &MULTIPLICITIES)
        } else {
            "*"
        }
    });
    let text = format!(
        "enum Hue {{ red, blue }}
abstract class Top end
class A < Top
attributes
  n : Integer  r : Real  s : String  b : Boolean  e : Hue  m : Set(Integer)
  weight : Integer derive = n + downs->size()
operations
  above() : Set(A) = ups->union(ups.above()->asSet())
  depth() : Integer = if ups->isEmpty() then 0 else ups.depth()->max() + 1 endif
  reaches(other : A) : Boolean = self = other or ups->exists(it | it.reaches(other))
  grown(seen : Set(A)) : Set(A) = if seen->includesAll(seen.ups) then seen else grown(seen->union(seen.ups->asSet())) endif
  power(k : Integer) : Integer = if k <= 0 or k > 3 then 1 else n * power(k - 1) endif
  rank() : Integer = 1
end
class B < A operations rank() : Integer = n + 1 end
class C < Top end
class D end
{} R between A[{ups}] role ups A[{downs}] role downs {} end
{second}
association Only between A[*] role below A[0..1] role up derived = if ups->size() = 1 then ups->any(true) else null endif end
",
        pick(random, &["association", "association", "composition", "aggregation"]),
        pick(random, &["", "ordered"]),
    );
    (
        Model {
            text,
            objects,
            values,
            links,
        },
        keys,
    )
}

pub(crate) fn generate(random: &mut Rng) -> Model {
    loop {
        let (model, keys) = candidate(random);
        if (60.0..MOST_STATES).contains(&model.states(keys)) {
            return model;
        }
    }
}
