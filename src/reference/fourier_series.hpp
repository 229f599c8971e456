// The periodic potential of Gaussian blobs, as a series in products of a cosine or sine along each axis.
#pragma once

#include "src/reference/particle_rows.hpp"

namespace halofmm::reference {

class fourier_series {
public:
    /// Keeps the wave vectors up to `reach` times 2π/period.
    fourier_series(double period, double blob_width, double reach);

    /// x y z, then a charge and a dipole unless they are null.
    void add_sources(const physics::columns& positions, std::size_t count, const double* charge,
                     const double* dipole);

    /// Adds the value and the derivatives at one point to a row of `derivatives`.
    void add_field(const tree::point& at, physics::columns& derivatives, std::size_t row) const;

private:
    /// Function 0 is the constant, 2k - 1 the cosine and 2k the sine of wave number k.
    static int wave_number(int function) { return (function + 1) / 2; }
    /// How many functions have a wave number within the reach, beside one of this square.
    [[nodiscard]] int functions_beside(int other2) const;
    /// One column for each function.
    void fill_basis(const double* x, std::size_t count, physics::columns& basis) const;
    void differentiate(const physics::columns& basis, std::size_t count, physics::columns& slopes) const;
    void add_products(int a, std::size_t count, const physics::columns& along_z);

    double period_;
    double reach2_;
    int functions_;
    std::vector<double> weights_;  ///< by squared wave number
    std::vector<double> sums_;     ///< over the sources, by the functions of x, y and z
    std::array<physics::columns, 3> basis_;
    std::array<physics::columns, 3> slopes_;
    physics::columns products_;  ///< of one function of x with each of y
};

}  // namespace halofmm::reference
