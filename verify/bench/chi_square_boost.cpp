// Boost.Math's noncentral chi-square tail on 55-digit MPFR. Usage: program X DF NC.
// Prints the CPU seconds of one call, as the best of five batches, and the value.
#include <algorithm>
#include <boost/math/distributions/non_central_chi_squared.hpp>
#include <boost/multiprecision/mpfr.hpp>
#include <ctime>
#include <iomanip>
#include <iostream>

namespace multi = boost::multiprecision;
using Real = multi::number<multi::mpfr_float_backend<55>, multi::et_off>;

int main(int, char** arguments) {
    const Real x(arguments[1]), df(arguments[2]), nc(arguments[3]);
    Real value;
    const auto batch = [&](int count) {
        const std::clock_t start = std::clock();
        for (int i = 0; i < count; ++i)
            value = cdf(complement(boost::math::non_central_chi_squared_distribution<Real>(df, nc), x));
        return double(std::clock() - start) / CLOCKS_PER_SEC / count;
    };
    batch(1);
    double best = batch(1);
    const int count = 1 + int(0.1 / std::max(best, 1e-5));
    for (int i = 0; i < 5; ++i) best = std::min(best, batch(count));
    std::cout << best << ' ' << std::setprecision(50) << value << '\n';
}
