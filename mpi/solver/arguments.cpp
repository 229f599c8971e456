#include "mpi/solver/arguments.hpp"

#include "src/farfield/methods.hpp"

namespace halofmm::mpi {
namespace {

void check_range(std::string_view name, int value, int highest) {
    if (value < 0 || value > highest) refuse(name, " must be between 0 and ", highest, ", not ", value);
}

void check_values(const options& settings) {
    const bool single = settings.precision == precision::float32;
    const double tightest = single ? 1e-5 : 1e-13;
    if (!(settings.tol >= tightest && settings.tol <= 1e-2)) {
        refuse("tol must be between ", tightest, " and 0.01", single ? " in single precision" : "", ", not ",
               settings.tol, settings.tol == options{}.tol ? ", its default" : "");
    }
    check_range("method", static_cast<int>(settings.method), static_cast<int>(method::chebyshev));
    check_range("precision", static_cast<int>(settings.precision), static_cast<int>(precision::float32));
    check_range("order", settings.order, single ? kernels::highest_float_order : farfield::highest_order);
    check_range("leaf size", settings.leaf_size, physics::largest_leaf);
    check_range("threads", settings.threads, physics::most_threads);
    check_range("check", settings.check, physics::most_checked);
}

/// From either of the two options.
tree::point checked_periods(const options& settings) {
    constexpr double largest_ratio = 32;
    const double side = settings.periodic;
    const tree::point cube{side, side, side};
    const tree::point periods = side != 0 ? cube : settings.periods;
    for (const double period : periods) {
        if (period >= 0 && std::isfinite(period)) continue;
        if (side != 0 || periods == tree::point{period, period, period})
            refuse("the side of the periodic cube must be positive, not ", period);
        refuse("a period must be positive, or 0 for an open axis, not ", period);
    }
    if (settings.periods != periods && settings.periods != tree::point{})
        refuse("the options periodic and periods disagree; give one of them");
    // Decimal periods such as 0.1 and 3.2 round.
    const tree::periodic_box box(periods);
    if (box.longest_period() > (1 + 1e-9) * largest_ratio * box.shortest_period()) {
        refuse("the longest period, ", box.longest_period(), ", is more than ", largest_ratio,
               " times the shortest, ", box.shortest_period());
    }
    return periods;
}

void check_agreement(const communicator& comm, std::span<const physics::parameter> parameters) {
    std::vector<double> extremes;
    for (const auto& [name, value] : parameters) extremes.insert(extremes.end(), {value, -value});
    comm.reduce(extremes, MPI_MAX);
    for (std::size_t i = 0; i < parameters.size(); ++i) {
        if (extremes[2 * i] != -extremes[2 * i + 1])
            refuse("the option ", parameters[i].name, " differs between ranks");
    }
}

}  // namespace

options validated(const communicator& comm, const kernel& spec, options settings) {
    std::vector<physics::parameter> of_kernel;
    comm.together([&] {
        check_values(settings);
        settings.periods = checked_periods(settings);
        of_kernel = physics::checked_parameters(spec);
    });
    check_agreement(comm, physics::shared_options(spec, settings));
    check_agreement(comm, of_kernel);
    farfield::check_method(spec, settings);
    return settings;
}

}  // namespace halofmm::mpi
