//! Powers, logarithms and trigonometry. All give reals, and angles are in radians.

use crate::checks::{NEGATIVE, NOT_ABOVE_ZERO, must_be};
use monk_runtime::{Error, Number, Result, builtins};

const NO_POWER: u16 = 1;
const BEYOND_ONE: u16 = 52;

fn within_one(number: f64) -> Result<f64> {
    if number.abs() > 1.0 { Err(must_be(BEYOND_ONE, 0, "from -1 to 1")) } else { Ok(number) }
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// The square root of `number`, which must not be negative.
    #[builtin(name = "sqrt", inline = SquareRoot,
        example("(sqrt 6.25)", gives = "2.5"), example("(sqrt -4)", raises = NEGATIVE))]
    fn sqrt(number: f64) -> Result<f64> {
        if number < 0.0 { Err(must_be(NEGATIVE, 0, "0 or more")) } else { Ok(number.sqrt()) }
    }

    /// `base` to the `power`. A negative base needs an integer power, and zero a power above zero.
    #[builtin(name = "expt", example("(list (expt -2 5) (expt 16 -0.5))", gives = "(-32 0.25)"),
        example("(expt -8 0.5)", raises = NO_POWER), example("(expt 0 -1)", raises = NO_POWER))]
    fn expt(base: f64, power: Number) -> Result<f64> {
        match power {
            Number::Real(_) if base < 0.0 => Err(Error::new(NO_POWER, "a negative base needs an integer power")),
            _ if base == 0.0 && power.to_real() <= 0.0 => Err(Error::new(NO_POWER, "zero needs a power above zero")),
            _ => Ok(base.powf(power.to_real())),
        }
    }

    /// Euler's number to the `power`.
    #[builtin(name = "exp", example("(exp 0.5)", gives = "1.64872127070013"))]
    fn exp(power: f64) -> f64 {
        power.exp()
    }

    /// The natural logarithm of `number`, which must be above zero.
    #[builtin(name = "log", example("(log 2)", gives = "0.693147180559945"), example("(log -2)", raises = NOT_ABOVE_ZERO))]
    fn log(number: f64) -> Result<f64> {
        if number <= 0.0 { Err(must_be(NOT_ABOVE_ZERO, 0, "above 0")) } else { Ok(number.ln()) }
    }

    /// The sine of `angle`.
    #[builtin(name = "sin", example("(sin 0.5)", gives = "0.479425538604203"))]
    fn sin(angle: f64) -> f64 {
        angle.sin()
    }

    /// The cosine of `angle`.
    #[builtin(name = "cos", example("(cos 0.5)", gives = "0.877582561890373"))]
    fn cos(angle: f64) -> f64 {
        angle.cos()
    }

    /// The tangent of `angle`.
    #[builtin(name = "tan", example("(tan 0.25)", gives = "0.255341921221036"))]
    fn tan(angle: f64) -> f64 {
        angle.tan()
    }

    /// The angle whose sine is `number`.
    #[builtin(name = "asin", example("(asin 0.5)", gives = "0.523598775598299"), example("(asin 3)", raises = BEYOND_ONE))]
    fn asin(number: f64) -> Result<f64> {
        within_one(number).map(f64::asin)
    }

    /// The angle whose cosine is `number`.
    #[builtin(name = "acos", example("(acos 0.5)", gives = "1.0471975511966"))]
    fn acos(number: f64) -> Result<f64> {
        within_one(number).map(f64::acos)
    }

    /// The angle whose tangent is `number`.
    #[builtin(name = "atan", example("(atan 2)", gives = "1.10714871779409"))]
    fn atan(number: f64) -> f64 {
        number.atan()
    }
}
