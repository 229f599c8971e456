#include "mpi/solver/results.hpp"

#include "mpi/solver/units.hpp"

namespace halofmm::mpi {

const output_view& view_of(const outputs& results, physics::quantity which) {
    constexpr std::array members{&outputs::potential, &outputs::gradient,  &outputs::acceleration,
                                 &outputs::hessian,   &outputs::jerk,      &outputs::velocity,
                                 &outputs::jacobian,  &outputs::stretching};
    return results.*members[static_cast<std::size_t>(which)];
}

void write_results(context& run, const positions& where, const batch& given, const physics::rows& values) {
    const auto write = [&](const physics::output& which, std::size_t begin, std::size_t end) {
        const output_view view = view_of(given.sets[which.set].results, which.name).in_rows_of(which.width);
        const set_units& units = given.units[which.set];
        int exponent = 0;
        const double factor = std::frexp(which.factor, &exponent);
        const power_of_two unit((kernels::degree_of(given.model.pair.radial) + which.order) *
                                    std::ilogb(where.scale) +
                                units.strength + (which.by_trait ? units.trait : 0) + exponent);
        for (auto i = begin; view.given() && i < end; ++i) {
            const std::size_t row = where.row_of(i);
            for (int c = 0; c < which.width; ++c) {
                view.set(row, c, unit(factor * values[i][which.column + c]));
                if (!std::isfinite(view.get(row, c)))
                    throw error("the field at target " + std::to_string(row) + " overflows");
            }
        }
    };
    constexpr std::size_t cached_rows = 1024;
    run.comm.together([&] {
        run.pool->for_pieces(values.size(), cached_rows, [&](std::size_t begin, std::size_t end, int) {
            for (const physics::output& which : given.model.outputs) write(which, begin, end);
        });
    });
}

}  // namespace halofmm::mpi
