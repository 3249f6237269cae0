//! Units of temperature, length and weight, and the surface of a body.

use crate::checks::{NEGATIVE, NOT_ABOVE_ZERO, must_be};
use monk_runtime::{Result, builtins};

const CENTIMETRES_IN_INCH: f64 = 2.54;
const OUNCES_IN_POUND: f64 = 16.0;
/// Rounded as e*Gate has it, so that results agree.
const GRAMS_IN_OUNCE: f64 = 28.35;

/// Raises `code` for the first of the `measures` that `is_wrong`.
fn check(measures: [f64; 2], is_wrong: fn(&f64) -> bool, code: u16, wanted: &str) -> Result<()> {
    measures.iter().position(is_wrong).map_or(Ok(()), |position| Err(must_be(code, position, wanted)))
}

#[builtins(Pure)]
pub mod table {
    use super::*;

    /// The temperature `celsius` in degrees Fahrenheit.
    #[builtin(name = "degc->degf", example(r#"(map degc->degf '(37 "-40"))"#, gives = "(98.6 -40)"))]
    fn to_fahrenheit(celsius: f64) -> f64 {
        celsius * 9.0 / 5.0 + 32.0
    }

    /// The temperature `fahrenheit` in degrees Celsius.
    #[builtin(name = "degf->degc", example("(degf->degc 101.3)", gives = "38.5"))]
    fn to_celsius(fahrenheit: f64) -> f64 {
        (fahrenheit - 32.0) * 5.0 / 9.0
    }

    /// That many `centimetres` in inches.
    #[builtin(name = "cm->in", example("(cm->in 127)", gives = "50"))]
    fn to_inches(centimetres: f64) -> f64 {
        centimetres / CENTIMETRES_IN_INCH
    }

    /// That many `inches` in centimetres.
    #[builtin(name = "in->cm", example("(in->cm 70)", gives = "177.8"))]
    fn to_centimetres(inches: f64) -> f64 {
        inches * CENTIMETRES_IN_INCH
    }

    /// That many `pounds` in ounces.
    #[builtin(name = "lb->oz", example("(lb->oz 7.5)", gives = "120"))]
    fn to_ounces(pounds: f64) -> f64 {
        pounds * OUNCES_IN_POUND
    }

    /// That many `ounces` in pounds.
    #[builtin(name = "oz->lb", example("(oz->lb 120)", gives = "7.5"))]
    fn to_pounds(ounces: f64) -> f64 {
        ounces / OUNCES_IN_POUND
    }

    /// That many `ounces` in grams, at 28.35 to the ounce.
    #[builtin(name = "oz->gm", example("(oz->gm 120)", gives = "3402"))]
    fn to_grams(ounces: f64) -> f64 {
        ounces * GRAMS_IN_OUNCE
    }

    /// The surface of a body in square metres, by Haycock's formula, from its `height` in centimetres and its `weight`
    /// in kilograms.
    #[builtin(name = "calc-surface-bsa", example(r#"(format "%.4f" (calc-surface-bsa 50 3.5))"#, gives = r#""0.2244""#),
        example("(calc-surface-bsa 50 -3.5)", raises = NEGATIVE))]
    fn haycock_surface(height: f64, weight: f64) -> Result<f64> {
        check([height, weight], |measure| *measure < 0.0, NEGATIVE, "0 or more")?;
        Ok(0.024265 * weight.powf(0.5378) * height.powf(0.3964))
    }

    /// As `calc-surface-bsa`, by the formula of Gehan and George.
    #[builtin(name = "calc-surface-gg", example(r#"(format "%.4f" (calc-surface-gg 50 3.5))"#, gives = r#""0.2337""#),
        example("(calc-surface-gg 0 3.5)", raises = NOT_ABOVE_ZERO))]
    fn gehan_george_surface(height: f64, weight: f64) -> Result<f64> {
        check([height, weight], |measure| *measure <= 0.0, NOT_ABOVE_ZERO, "above 0")?;
        Ok((-3.7508 + 0.42246 * height.ln() + 0.51456 * weight.ln()).exp())
    }
}
