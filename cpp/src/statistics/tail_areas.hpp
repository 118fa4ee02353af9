#pragma once

namespace lowdim::detail {

// The chance that an F variable with these degrees of freedom exceeds f, which may be infinite.
double f_tail(double f, double upper_freedom, double lower_freedom);

// The same for a chi-squared variable. It is 1 without a degree of freedom.
double chi_squared_tail(double value, double freedom);

}  // namespace lowdim::detail
