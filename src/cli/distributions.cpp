#include "src/cli/distributions.hpp"

#include <cmath>
#include <numbers>

namespace halofmm::cli {
namespace {

/// SplitMix64, with a stream for each particle: drawing more for one, say a velocity, changes no other.
/// The standard library's distributions differ between implementations, so they would not do.
class random_stream {
public:
    random_stream(std::uint64_t seed, std::uint64_t index) : state_(mix(mix(seed + step) + index * step)) {}

    /// In [0, 1).
    double uniform() { return static_cast<double>(mix(state_ += step) >> 11) * 0x1p-53; }

private:
    static constexpr std::uint64_t step = 0x9E3779B97F4A7C15;

    static std::uint64_t mix(std::uint64_t bits) {
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
        return bits ^ bits >> 31;
    }

    std::uint64_t state_;
};

std::array<double, 4> on_sphere(random_stream& random, double radius, double q) {
    const double z = 2 * random.uniform() - 1;
    const double angle = 2 * std::numbers::pi * random.uniform();
    const double across = radius * std::sqrt((1 - z) * (1 + z));
    return {across * std::cos(angle), across * std::sin(angle), radius * z, q};
}

/// Inverts the enclosed mass r³/(1 + r²)^(3/2).
double plummer_radius(random_stream& random) {
    constexpr double cut = 100;
    const double root = std::cbrt(random.uniform()) * cut / std::sqrt(1 + cut * cut);
    return root / std::sqrt((1 - root) * (1 + root));
}

}  // namespace

std::array<double, 4> random_particle(shape kind, std::uint64_t seed, std::int64_t index,
                                      std::int64_t count) {
    random_stream random(seed, index);
    if (kind == shape::plummer)
        return on_sphere(random, plummer_radius(random), 1 / static_cast<double>(count));
    const double q = 2 * random.uniform() - 1;
    if (kind == shape::sphere) return on_sphere(random, 1, q);
    return {random.uniform(), random.uniform(), random.uniform(), q};
}

}  // namespace halofmm::cli
