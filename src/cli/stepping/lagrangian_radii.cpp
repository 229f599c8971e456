// A radix selection. Radii sort like their bits, so each round sums the mass by one further digit, and no
// particle travels.
#include "src/cli/stepping/lagrangian_radii.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <numeric>

namespace halofmm::cli {
namespace {

constexpr int digit_bits = 9;
constexpr std::size_t digit_values = 1 << digit_bits;
constexpr int first_shift = 63 - digit_bits;

/// Equal masses may add up to a fraction exactly. Without this, the rounding of their sums would then choose
/// between two radii, and differently on each number of ranks.
constexpr double slack = 1e-10;

struct radius_search {
    std::uint64_t leading_bits = 0;
    double missing_mass = 0;  ///< to be found among the radii that begin with those bits

    /// If rounding leaves some mass missing, the last digit that has any serves.
    void take_digit(std::span<const double> masses) {
        std::size_t digit = 0;
        double below = 0;
        double through = 0;
        for (std::size_t next = 0; next < masses.size() && through < missing_mass; ++next) {
            if (masses[next] > 0) digit = next, below = through, through += masses[next];
        }
        leading_bits = leading_bits << digit_bits | digit;
        missing_mass -= below;
    }
};

}  // namespace

std::vector<double> lagrangian_radii(MPI_Comm comm, std::vector<mass_at_radius> particles,
                                     std::span<const double> fractions) {
    std::vector<radius_search> searches(fractions.size());
    for (int shift = first_shift; shift >= 0; shift -= digit_bits) {
        std::vector<double> masses(searches.size() * digit_values);
        std::size_t kept = 0;
        for (const mass_at_radius one : particles) {
            const std::uint64_t bits = std::bit_cast<std::uint64_t>(one.radius) >> shift;
            bool matters = false;
            for (std::size_t i = 0; i < searches.size(); ++i) {
                if (bits >> digit_bits != searches[i].leading_bits) continue;
                masses[i * digit_values + bits % digit_values] += one.mass, matters = true;
            }
            if (matters) particles[kept++] = one;
        }
        particles.resize(kept);
        MPI_Allreduce(MPI_IN_PLACE, masses.data(), static_cast<int>(masses.size()), MPI_DOUBLE, MPI_SUM,
                      comm);
        for (std::size_t i = 0; i < searches.size(); ++i) {
            const auto own = std::span(masses).subspan(i * digit_values, digit_values);
            if (shift == first_shift)
                searches[i].missing_mass =
                    (1 - slack) * fractions[i] * std::accumulate(own.begin(), own.end(), 0.0);
            searches[i].take_digit(own);
        }
    }
    std::vector<double> radii(searches.size());
    std::ranges::transform(searches, radii.begin(), [](const radius_search& done) {
        return std::bit_cast<double>(done.leading_bits);
    });
    return radii;
}

}  // namespace halofmm::cli
