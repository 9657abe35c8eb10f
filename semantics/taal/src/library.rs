//! The standard library (4.3): the operations of the primitive types.

use crate::value::{Type, Value};

type Outcome = Result<Value, &'static str>;

pub(crate) struct Builtin {
    pub(crate) owner: Type,
    pub(crate) name: &'static str,
    pub(crate) parameter: Option<Type>,
    pub(crate) result: Type,
    /// Takes the receiver and the argument, which is null if there is none.
    pub(crate) compute: fn(&Value, &Value) -> Outcome,
}

macro_rules! library {
    ($($owner:ident . $name:literal ($($parameter:ident)?) : $result:ident = $compute:expr;)*) => {
        pub(crate) const LIBRARY: &[Builtin] = &[$(Builtin {
            owner: Type::$owner,
            name: $name,
            parameter: library!(@optional $($parameter)?),
            result: Type::$result,
            compute: $compute,
        }),*];
    };
    (@optional) => { None };
    (@optional $parameter:ident) => { Some(Type::$parameter) };
}

library! {
    Integer."plus"(Integer): Integer = |a, b| whole(integer(a)?.checked_add(integer(b)?));
    Integer."minus"(Integer): Integer = |a, b| whole(integer(a)?.checked_sub(integer(b)?));
    Integer."times"(Integer): Integer = |a, b| whole(integer(a)?.checked_mul(integer(b)?));
    Integer."div"(Integer): Integer = |a, b| whole(integer(a)?.checked_div(integer(divisor(b)?)?));
    Integer."mod"(Integer): Integer = |a, b| whole(integer(a)?.checked_rem(integer(divisor(b)?)?));
    Integer."abs"(): Integer = |a, _| whole(integer(a)?.checked_abs());
    Integer."equals"(Integer): Boolean = |a, b| truth(a == b);
    Integer."largerThan"(Integer): Boolean = |a, b| truth(integer(a)? > integer(b)?);
    Integer."smallerThan"(Integer): Boolean = |a, b| truth(integer(a)? < integer(b)?);
    Integer."atLeast"(Integer): Boolean = |a, b| truth(integer(a)? >= integer(b)?);
    Integer."atMost"(Integer): Boolean = |a, b| truth(integer(a)? <= integer(b)?);
    Integer."toString"(): String = |a, _| text(a.to_string());
    Real."plus"(Real): Real = |a, b| finite(real(a)? + real(b)?);
    Real."minus"(Real): Real = |a, b| finite(real(a)? - real(b)?);
    Real."times"(Real): Real = |a, b| finite(real(a)? * real(b)?);
    Real."dividedBy"(Real): Real = |a, b| finite(real(a)? / real(divisor(b)?)?);
    Real."abs"(): Real = |a, _| finite(real(a)?.abs());
    Real."equals"(Real): Boolean = |a, b| truth(real(a) == real(b));
    Real."largerThan"(Real): Boolean = |a, b| truth(real(a)? > real(b)?);
    Real."smallerThan"(Real): Boolean = |a, b| truth(real(a)? < real(b)?);
    Real."atLeast"(Real): Boolean = |a, b| truth(real(a)? >= real(b)?);
    Real."atMost"(Real): Boolean = |a, b| truth(real(a)? <= real(b)?);
    Real."toString"(): String = |a, _| text(Value::Real(real(a)?).to_string());
    Boolean."and"(Boolean): Boolean = |a, b| truth(boolean(a)? & boolean(b)?);
    Boolean."or"(Boolean): Boolean = |a, b| truth(boolean(a)? | boolean(b)?);
    Boolean."not"(): Boolean = |a, _| truth(!boolean(a)?);
    Boolean."equals"(Boolean): Boolean = |a, b| truth(a == b);
    Boolean."toString"(): String = |a, _| text(a.to_string());
    String."plus"(String): String = |a, b| text([string(a)?, string(b)?].concat());
    String."concat"(String): String = |a, b| text([string(a)?, string(b)?].concat());
    String."size"(): Integer = |a, _| whole(string(a)?.chars().count().try_into().ok());
    String."equals"(String): Boolean = |a, b| truth(a == b);
    String."largerThan"(String): Boolean = |a, b| truth(string(a)? > string(b)?);
    String."smallerThan"(String): Boolean = |a, b| truth(string(a)? < string(b)?);
}

/// Static analysis leaves null as the only value that can have the wrong type.
const NULL_ARGUMENT: &str = "the argument is null";

fn integer(value: &Value) -> Result<i64, &'static str> {
    if let Value::Integer(number) = value {
        Ok(*number)
    } else {
        Err(NULL_ARGUMENT)
    }
}

fn real(value: &Value) -> Result<f64, &'static str> {
    if let Value::Real(number) = value {
        Ok(*number)
    } else {
        Ok(integer(value)? as f64)
    }
}

fn boolean(value: &Value) -> Result<bool, &'static str> {
    if let Value::Boolean(truth) = value {
        Ok(*truth)
    } else {
        Err(NULL_ARGUMENT)
    }
}

fn string(value: &Value) -> Result<&str, &'static str> {
    if let Value::String(text) = value {
        Ok(text)
    } else {
        Err(NULL_ARGUMENT)
    }
}

fn divisor(value: &Value) -> Result<&Value, &'static str> {
    if real(value)? == 0.0 {
        Err("division by zero")
    } else {
        Ok(value)
    }
}

fn whole(number: Option<i64>) -> Outcome {
    number
        .map(Value::Integer)
        .ok_or("the result does not fit in a 64-bit Integer")
}

fn finite(number: f64) -> Outcome {
    if number.is_finite() {
        Ok(Value::Real(number))
    } else {
        Err("the result is too large for a Real")
    }
}

fn truth(value: bool) -> Outcome {
    Ok(Value::Boolean(value))
}

fn text(value: String) -> Outcome {
    Ok(Value::String(value.into()))
}
