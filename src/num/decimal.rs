//! Reads integers, decimals with exponents and fractions exactly.

use std::str::FromStr;

use dashu_int::{IBig, UBig};

use super::{Integer, Rational};

const MAX_DIGITS: usize = 100_000;
const MAX_EXPONENT: u64 = 10_000;

/// Why a text is not a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NumberError {
    /// It is not written as an integer, a decimal or a fraction.
    #[error("not a number")]
    Malformed,
    /// It is a fraction over 0.
    #[error("a fraction with the denominator 0")]
    ZeroDenominator,
    /// It has too many digits.
    #[error("a number of more than {MAX_DIGITS} digits")]
    TooLong,
    /// Its exponent is too large, in either direction.
    #[error("an exponent beyond ±{MAX_EXPONENT}")]
    ExponentTooLarge,
}

impl FromStr for Rational {
    type Err = NumberError;

    fn from_str(text: &str) -> Result<Rational, NumberError> {
        if let Ok(limb) = text.parse::<i64>() {
            return Ok(limb.into());
        }
        let Some((top, bottom)) = text.split_once('/') else {
            return decimal(text);
        };
        let (top, bottom) = (decimal(top)?, decimal(bottom)?);
        if bottom.is_zero() {
            Err(NumberError::ZeroDenominator)
        } else {
            Ok(top / bottom)
        }
    }
}

fn split_sign(text: &str) -> (bool, &str) {
    let rest = text.strip_prefix(['-', '+']).unwrap_or(text);
    (text.starts_with('-'), rest)
}

fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn decimal(text: &str) -> Result<Rational, NumberError> {
    let (negative, text) = split_sign(text);
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (integral, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let (shrinks, exponent) = split_sign(exponent);
    let length = integral.len() + fraction.len();
    let only_digits = [integral, fraction, exponent].into_iter().all(all_digits);
    if length == 0 || exponent.is_empty() || !only_digits {
        return Err(NumberError::Malformed);
    }
    if length > MAX_DIGITS {
        return Err(NumberError::TooLong);
    }
    let exponent = exponent
        .parse::<u64>()
        .ok()
        .filter(|size| *size <= MAX_EXPONENT)
        .ok_or(NumberError::ExponentTooLarge)?;
    let digits = if length <= 18 {
        let digits = integral.bytes().chain(fraction.bytes());
        Integer::from(digits.fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0')))
    } else {
        let digits =
            UBig::from_str(&format!("{integral}{fraction}")).map_err(|_| NumberError::Malformed)?;
        Integer::from_big(IBig::from(digits))
    };
    let digits = if negative { -digits } else { digits };
    let exponent = exponent as i64 * if shrinks { -1 } else { 1 };
    let scale = exponent - fraction.len() as i64;
    let power = Integer::from(10).pow(scale.unsigned_abs() as usize);
    Ok(if scale < 0 {
        Rational::new(digits, power)
    } else {
        (digits * power).into()
    })
}
