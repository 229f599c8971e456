// The same seed must give the same cluster on any number of ranks, so no figure here depends on the order of
// a sum.
#include "src/cli/henon_units.hpp"

#include <halofmm/solver.hpp>

#include "src/cli/tables.hpp"

namespace halofmm::cli {
namespace {

/// The mean of `value(row)` by mass, summed in fixed point. The mean of its magnitude must be below 128.
template <class Value>
double mean_by_mass(MPI_Comm comm, const io::table& stars, Value value) {
    constexpr double quantum = 0x1p-56;
    const input_view masses = columns_of(stars, {"m"});
    std::int64_t sum = 0;
    for (std::size_t i = 0; i < masses.size(); ++i) sum += std::llround(masses.get(i) * value(i) / quantum);
    return quantum * static_cast<double>(io::sum_over(comm, sum));
}

void subtract_mean(MPI_Comm comm, io::table& stars, const std::string& name) {
    const input_view column = columns_of(std::as_const(stars), {name});
    const double mean = mean_by_mass(comm, stars, [&](std::size_t i) { return column.get(i); });
    fill_column(stars, name, [&](std::size_t i) { return column.get(i) - mean; });
}

void multiply(io::table& stars, const io::names& names, double factor) {
    for (const std::string& name : names) {
        const input_view column = columns_of(std::as_const(stars), {name});
        fill_column(stars, name, [&](std::size_t i) { return factor * column.get(i); });
    }
}

double kinetic_energy(MPI_Comm comm, const io::table& stars) {
    const input_view v = columns_of(stars, {"vx", "vy", "vz"});
    return mean_by_mass(comm, stars, [&](std::size_t i) {
        return std::pow(std::hypot(v.get(i, 0), v.get(i, 1), v.get(i, 2)), 2) / 2;
    });
}

/// Rounded to a float, far above the solver's error, which differs with the ranks.
double potential_energy(MPI_Comm comm, const io::table& stars) {
    io::table field{{"potential"}};
    io::together(comm, [&] { field.values.resize(stars.rows()); });
    solver plan(comm, gravity{}, {.tol = 1e-11});
    plan.set_sources(columns_of(stars, position_columns));
    plan.evaluate(columns_of(stars, {"m"}), {.potential = columns_of(field, field.columns)});
    return static_cast<float>(mean_by_mass(comm, stars, [&](std::size_t i) { return field.values[i] / 2; }));
}

}  // namespace

void scale_to_henon_units(MPI_Comm comm, io::table& stars) {
    const io::names velocity_columns{"vx", "vy", "vz"};
    for (const std::string& name : position_columns + velocity_columns) subtract_mean(comm, stars, name);
    multiply(stars, position_columns, -2 * potential_energy(comm, stars));
    multiply(stars, velocity_columns, 0.5 / std::sqrt(kinetic_energy(comm, stars)));
}

}  // namespace halofmm::cli
