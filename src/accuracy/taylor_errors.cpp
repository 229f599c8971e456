#include "src/accuracy/taylor_errors.hpp"

#include <bit>
#include <cmath>
#include <mutex>

#include "src/accuracy/constants.hpp"

namespace halofmm::accuracy {
namespace {

using kernels::profile;
using kernels::smoothed_form;

constexpr int table_degrees = kernels::highest_taylor_order + 1;
/// Two for each octave of the squared distance over the squared width.
constexpr int distance_bins = 128;

/// The spline's pieces end on the edges of bins, and its singular term matters far inside.
int lowest_octave(smoothed_form form) { return form.radial == profile::spline ? -60 : -8; }

int distance_bin(smoothed_form form, double rho2) {
    const auto half_octaves = static_cast<int>(std::bit_cast<std::uint64_t>(rho2) >> 51) - 2 * 1023;
    return std::clamp(half_octaves - 2 * lowest_octave(form), 0, distance_bins - 1);
}

/// About the squared distance to where the form is singular. A Gaussian is nowhere, but grows fast beyond.
double unit2_of(smoothed_form form, double r2, double width2) {
    if (form.residual || form.radial == profile::spline) return r2;
    return r2 + (form.radial == profile::blob ? 4 : 1) * width2;
}

/// The coefficients of tⁿ in g₀ at the squared distance r² + 2 r t cos θ + t², for the worst θ of a few.
std::array<double, table_degrees> largest_coefficients(const double* rungs, double r) {
    std::array<double, table_degrees> largest{};
    for (const double cosine : {1.0, 0.8, 0.45, 0.0}) {
        std::array<double, table_degrees + 1> power{1};  // of (2 r cos θ + t)ᵏ, in t
        std::array<double, table_degrees> sums{};
        double factor = 1;
        for (int k = 0; k < table_degrees; factor *= -0.5 / ++k) {
            for (int i = 0; i <= k && k + i < table_degrees; ++i) sums[k + i] += factor * rungs[k] * power[i];
            for (int i = k + 1; i >= 0; --i)
                power[i] = 2 * r * cosine * power[i] + (i > 0 ? power[i - 1] : 0);
        }
        for (int n = 0; n < table_degrees; ++n) largest[n] = std::max(largest[n], std::abs(sums[n]));
    }
    return largest;
}

pair_errors::sizes sizes_at(smoothed_form form, double rho2, const kernels::table& microkernels) {
    pair_errors::sizes found{};
    for (int j = kernels::most_width_terms; j >= 0; --j) {
        std::array<double, table_degrees> rungs{};
        const int known = std::min(j, kernels::most_width_terms - 1);
        const double unit = microkernels.taylor.ladder(form, known, rho2, table_degrees, rungs.data());
        const auto largest = largest_coefficients(rungs.data(), std::sqrt(rho2) / unit);
        const double stretch = std::sqrt(unit2_of(form, rho2, 1)) / unit;
        double scale = stretch;
        for (int n = 0; n < table_degrees; ++n, scale *= stretch)
            found[j][n] = static_cast<float>(largest[n] * scale);
        for (int n = table_degrees - 2; n >= 0; --n)
            found[j][n] = std::max(found[j][n], later_degree_share * found[j][n + 1]);
        for (int n = 0; j < kernels::most_width_terms && n < table_degrees; ++n)
            found[j][n] = std::max(found[j][n], later_width_term_share * found[j + 1][n]);
    }
    for (int n = high_degree; n < table_degrees; ++n) {
        for (auto& sizes : found)
            sizes[n] *= static_cast<float>(std::exp(rim_growth * n * (n - high_degree)));
    }
    return found;
}

/// Never destroyed, since a host may call the solver while the process exits.
const std::vector<pair_errors::sizes>& table_of(smoothed_form form, const kernels::table& microkernels) {
    static std::mutex mutex;
    static auto* const tables = new std::array<std::vector<pair_errors::sizes>, 2 * kernels::profile_count>;
    const std::scoped_lock lock(mutex);
    auto& table = (*tables)[2 * static_cast<int>(form.radial) + (form.residual ? 1 : 0)];
    for (auto bin = static_cast<int>(table.size()); bin < distance_bins; ++bin)
        table.push_back(sizes_at(form, std::ldexp(bin % 2 == 0 ? 1.22 : 1.73, lowest_octave(form) + bin / 2),
                                 microkernels));
    return table;
}

/// The share of the very worst pair's error at a joint that counts for two nodes. A joint is a sharp edge, so
/// that pair is taken at the full radii. Few particles come near it, unless they lie on the rim or their node
/// is the far smaller one.
double joint_share(const node_extent& a, const node_extent& b) {
    const double lost =
        std::min((1 - a.fill.reach_share) * a.node.radius, (1 - b.fill.reach_share) * b.node.radius);
    const double of_both = 1 - lost / (a.node.radius + b.node.radius);
    const double of_one = std::max(a.fill.reach_share, b.fill.reach_share);
    const double cubed = of_both * of_both * of_both * of_one * of_one;
    return share_at_joints * cubed * cubed * cubed;
}

/// The pieces differ by 12.8 t⁵ and 3.2 t⁵ at t supports beyond their joints.
void add_joints(const node_extent& a, const node_extent& b, double least_width2, double distance,
                pair_errors& found) {
    const auto per_width = [&, usual = 1 / std::sqrt(found.width2)](double width2) {
        return width2 == found.width2 ? usual : 1 / std::sqrt(width2);
    };
    const double radii = a.node.radius + b.node.radius;
    const double u = distance * per_width(found.width2);
    const double nearest = (distance - radii) * per_width(std::max(a.widths.high, b.widths.high));
    const double farthest = (distance + radii) * per_width(least_width2);
    for (const auto& [joint, jump] : {std::pair(0.5, 12.8), std::pair(1.0, 3.2)}) {
        const double t = u < joint ? farthest - joint : joint - nearest;
        if (t <= 0) continue;
        const double common = joint_share(a, b) * jump * u * t * t;
        const by_rank errors{t * t * t, 5 * t * t * u, 20 * t * u * u, 60 * u * u * u};
        for (int m = 0; m < 4; ++m) found.at_joints[m] += common * errors[m];
    }
}

}  // namespace

by_rank pair_errors::dropped(int j, int order) const {
    const auto& size = (*table)[j];
    by_rank errors{};
    for (int m = 0; m < 4; ++m) {
        const int degree = std::max(order, m);
        double usual = size[degree] / (1 + scatter * (degree - m));
        double on_rim = usual / taylor_rim_allowance;
        for (int i = 0; i < degree; ++i) {
            usual *= i < m ? degree - i : ratio;
            on_rim *= i < m ? degree - i : rim_ratio;
        }
        errors[m] = std::max(usual, on_rim);
    }
    return errors;
}

int pair_errors::order_for(int j, const by_rank& weights, double share, int lowest, int highest) const {
    const auto& size = (*table)[j];
    if (weighted(weights, {size[0], size[1], 2 * size[2], 6 * size[3]}) <= 0.5) return 0;
    const auto raise = [&](int order, double x, double budget, double budget_per_degree) {
        const by_rank w{weights[0] * x * x * x, weights[1] * x * x, weights[2] * x, weights[3]};
        double power = 1;  // of x, to the order less 3
        for (int i = 3; i < order; ++i) power *= x;
        for (int i = order; i < 3; ++i) power /= x;
        for (double n = order;
             order <= highest &&
             size[order] * power * (w[0] + n * (w[1] + (n - 1) * (w[2] + (n - 2) * w[3]))) > budget;
             n = ++order)
            power *= x, budget += budget_per_degree;
        return order;
    };
    const int usual = raise(lowest, ratio, 1, scatter);
    return usual < lowest_rim_order ? usual : raise(usual, rim_ratio, taylor_rim_allowance / share, 0);
}

taylor_errors::taylor_errors(const physics::interaction& pair, bool residual,
                             const kernels::table& microkernels)
    : form_{pair.radial, residual}, pair_(pair), table_(table_of(form_, microkernels)) {}

bool taylor_errors::converges(double radii, double r2, double width2) const {
    return radii * radii <= largest_listed_ratio * largest_listed_ratio * unit2_of(form_, r2, width2);
}

pair_errors taylor_errors::between(const node_extent& target, const node_extent& source) const {
    pair_errors found;
    found.on_targets = widths_are_targets(pair_, target.widths, source.widths);
    const tree::width_range& widths = (found.on_targets ? target : source).widths;
    const double r2 = tree::distance2(target.node.centre, source.node.centre);
    found.width2 = widths.middle();
    found.inverse_unit = 1 / std::sqrt(unit2_of(form_, r2, found.width2));
    // Offsets along one line add in full, and others in squares.
    const double a = target.fill.reach_share * target.node.radius;
    const double b = source.fill.reach_share * source.node.radius;
    const double scatter = 1 - (target.fill.alignment + source.fill.alignment) / 2;
    found.ratio = std::max(std::sqrt((a + b) * (a + b) - 2 * scatter * (a * b)) * found.inverse_unit, 1e-30);
    found.rim_ratio = std::max((target.node.radius + b) * found.inverse_unit, 1e-30);
    found.scatter = scatter_per_degree * scatter;
    const double per_width2 = 1 / found.width2;
    found.deviation = widths.span() / 2 * per_width2;
    found.table = &table_[distance_bin(form_, r2 * per_width2)];
    if (!form_.residual) found.own = (*found.table)[0][1];
    const double overlap =
        pair_.spares_self ? (found.on_targets ? source : target).widths.high - widths.low : 0;
    if (overlap > 0) {
        found.of_overlap = found.dropped(1, 0);
        for (double& error : found.of_overlap) error *= overlap * per_width2;
    }
    if (form_.radial == profile::spline)
        add_joints(target, source, widths.low, r2 * found.inverse_unit, found);
    return found;
}

}  // namespace halofmm::accuracy
