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

std::array<double, 4> plummer_particle(random_stream& random, std::int64_t count) {
    return on_sphere(random, plummer_radius(random), 1 / static_cast<double>(count));
}

/// The share s of the escape speed has the density s² (1 − s²)^(7/2), which stays below 0.1: Aarseth, Hénon
/// and Wielen, "A comparison of numerical methods for the study of star cluster dynamics".
double plummer_speed(random_stream& random, double radius) {
    const double escape_speed = std::sqrt(2 / std::hypot(1.0, radius));
    for (;;) {
        const double s = random.uniform();
        if (0.1 * random.uniform() < s * s * std::pow(1 - s * s, 3.5)) return s * escape_speed;
    }
}

}  // namespace

std::array<double, 4> random_particle(shape kind, std::uint64_t seed, std::int64_t index,
                                      std::int64_t count) {
    random_stream random(seed, index);
    if (kind == shape::plummer) return plummer_particle(random, count);
    const double q = 2 * random.uniform() - 1;
    if (kind == shape::sphere) return on_sphere(random, 1, q);
    return {random.uniform(), random.uniform(), random.uniform(), q};
}

double spacing_at(shape kind, const std::array<double, 3>& position, std::int64_t count) {
    const double share = 1 / static_cast<double>(count);
    if (kind == shape::cube) return std::cbrt(share);
    if (kind == shape::sphere) return std::min(std::sqrt(4 * std::numbers::pi * share), 1.0);
    const double core = std::hypot(1.0, std::hypot(position[0], position[1], position[2]));
    return std::min(std::cbrt(4 * std::numbers::pi / 3 * share * std::pow(core, 5)), 1.0);
}

std::array<double, 7> moving_plummer_particle(std::uint64_t seed, std::int64_t index, std::int64_t count) {
    random_stream random(seed, index);
    const auto [x, y, z, mass] = plummer_particle(random, count);
    const auto velocity = on_sphere(random, plummer_speed(random, std::hypot(x, y, z)), mass);
    return {x, y, z, mass, velocity[0], velocity[1], velocity[2]};
}

std::array<double, 7> ring_particle(double radius, double sigma, std::int64_t index, std::int64_t count) {
    const double arc = 2 * std::numbers::pi / static_cast<double>(count);
    const double x = radius * std::cos(arc * static_cast<double>(index));
    const double y = radius * std::sin(arc * static_cast<double>(index));
    return {x, y, 0, -arc * y, arc * x, 0, sigma};
}

}  // namespace halofmm::cli
