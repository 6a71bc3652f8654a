#include "text/decimal.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <fast_float/fast_float.h>

namespace {

template <typename Real> char *format(char *text, Real number, Real largest_fixed) {
    // Left alone, to_chars writes an easting of 500000 as 5e+05.
    const bool fixed = std::fabs(number) >= Real(1e-4) && std::fabs(number) < largest_fixed;
    const auto style = fixed ? std::chars_format::fixed : std::chars_format::general;
    char *end = std::isnan(number)
                    ? std::copy_n("nan", 3, text)
                    : std::to_chars(text, text + DECIMAL_TEXT_SIZE - 1, number, style).ptr;
    *end = '\0';
    return end;
}

} // namespace

const char *decimal_parse(const char *begin, const char *end, char decimal_mark, double *number) {
    const fast_float::parse_options options(fast_float::chars_format::general, decimal_mark);
    const auto result = fast_float::from_chars_advanced(begin, end, *number, options);
    return result.ec == std::errc::invalid_argument ? nullptr : result.ptr;
}

char *format_double(char *text, double number) { return format(text, number, 1e16); }

char *format_float(char *text, float number) { return format(text, number, 1e9F); }
