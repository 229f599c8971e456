#include "src/cli/stepping/input_order.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include <halofmm/errors.hpp>

#include "mpi/domain/migration.hpp"
#include "src/cli/tables.hpp"
#include "src/io/collective.hpp"

namespace halofmm::cli {
namespace {

/// Made once, since a pool reads the machine's topology.
threads::pool& calling_thread() {
    static threads::pool alone(threads::placement{.cpus = {{}}});
    return alone;
}

void require_each_once(bool holds) {
    if (!holds) throw input_error("some particles are missing or there twice");
}

/// The rank whose io::share_of the `total` rows has each particle's.
buffer<int> owners_of(const io::table& particles, std::int64_t total, int ranks) {
    const std::int64_t shorter = total / ranks;
    const std::int64_t longer_shares = total % ranks;  // they come first
    buffer<int> owners(particles.rows());
    for (std::size_t i = 0; i < owners.size(); ++i) {
        const double number = particles.values[i * particles.width()];
        require_each_once(number >= 0 && number < static_cast<double>(total) && number == std::floor(number));
        const auto row = static_cast<std::int64_t>(number);
        const bool in_longer = row < longer_shares * (shorter + 1);
        owners[i] = static_cast<int>(in_longer ? row / (shorter + 1) : (row - longer_shares) / shorter);
    }
    return owners;
}

/// The rows of `arrived` all belong in `mine`.
std::vector<double> sorted_by_row(const buffer<double>& arrived, std::size_t width, io::range mine) {
    std::vector<bool> seen(mine.end - mine.begin);
    require_each_once(arrived.size() == seen.size() * width);
    std::vector<double> sorted(arrived.size());
    for (std::size_t at = 0; at < arrived.size(); at += width) {
        const std::size_t place = static_cast<std::int64_t>(arrived[at]) - mine.begin;
        require_each_once(!seen[place]);
        seen[place] = true;
        std::copy_n(&arrived[at], width, &sorted[place * width]);
    }
    return sorted;
}

}  // namespace

// The input's order has nothing to do with space, so as a rule each rank has rows for every other. They
// therefore travel in stages, as scattered input does on its way into the solver.
io::table in_input_order(MPI_Comm comm, io::table particles) {
    const std::int64_t total = total_rows(comm, particles);
    const std::size_t width = particles.width();
    buffer<int> owners;
    buffer<double> values;
    io::together(comm, [&] {
        calling_thread();  // making it may fail
        owners = owners_of(particles, total, io::ranks_in(comm));
        values.assign(particles.values.begin(), particles.values.end());
        particles.values = std::vector<double>();
    });
    const mpi::migration way(io::duplicate_of(comm), std::move(owners), calling_thread());
    values = way.forward(std::move(values), nullptr, width);
    const io::range mine = io::share_of({0, total}, comm);
    io::together(comm, [&] { particles.values = sorted_by_row(values, width, mine); });
    return particles;
}

}  // namespace halofmm::cli
