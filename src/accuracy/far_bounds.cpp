#include "src/accuracy/far_bounds.hpp"

#include <cmath>

#include "src/accuracy/constants.hpp"

namespace halofmm::accuracy {
namespace {

void add_tails(const far_pairs& pairs, const physics::algebraic_tail& tail, tree::node_id id,
               std::span<double> errors) {
    const tree::node& target = pairs.targets.nodes[id];
    for (const tree::node_id listed : pairs.far[id]) {
        const tree::node& source = pairs.sources[listed];
        const double distance = std::sqrt(tree::distance2(target.centre, source.centre)) - target.radius;
        const double share = std::pow(std::max(target.width, source.width) / distance, tail.power);
        for (std::size_t channel = 0; 3 * channel < errors.size(); ++channel) {
            double term = share * pairs.apparent_charge(listed, static_cast<int>(channel), distance);
            for (int k = 0; k < 3; ++k) errors[3 * channel + k] += tail.size[k] * (term /= distance);
        }
    }
}

}  // namespace

double far_terms::at(tree::node_id target, std::size_t output) {
    if (known_[target][output] >= 0) return known_[target][output];
    const physics::output& which = model_.outputs[output];
    const int masses = which.set * static_cast<int>(model_.channels.size()) / model_.sets;
    const tree::node& here = pairs_.targets.nodes[target];
    double sum = target == 0 ? 0 : at(here.parent, output);
    for (const tree::node_id id : pairs_.far[target]) {
        const tree::node& source = pairs_.sources[id];
        const double r = std::sqrt(tree::distance2(here.centre, source.centre)) + here.radius;
        const double softened = std::hypot(r, std::max(here.width, source.width));
        const double potential = pairs_.apparent_charge(id, masses, r) / softened;
        sum += which.order == 0 ? potential : potential * (r / softened) / softened;
    }
    return known_[target][output] = sum;
}

double cutoff(const physics::interaction& pair, double tol) {
    if (pair.radial == kernels::profile::spline) return 1;
    if (const auto tail = pair.tail())
        return std::max(std::pow(tail->size[1] / (tail_at_cutoff * tol), 1.0 / tail->power), least_cutoff);
    if (pair.radial != kernels::profile::blob) return 0;
    // The Hessian is the last to converge: it is off by ρ³ exp(-ρ²/2)/3 of itself.
    double rho = least_cutoff;
    while (rho * rho * rho * std::exp(-rho * rho / 2) / 3 > gaussian_at_cutoff * tol) rho += 0.05;
    return rho;
}

channel_errors tail_errors(const far_pairs& pairs, const physics::model& model, threads::pool& pool) {
    const physics::algebraic_tail tail = model.pair.tail().value();
    channel_errors errors(pairs.targets.nodes.size(), 3 * model.channels.size(), 0);
    for (int level = 0; level < pairs.targets.levels(); ++level) {
        pairs.targets.for_level(level, 64, pool, [&](tree::node_id begin, tree::node_id end, int) {
            for (tree::node_id id = begin; id < end; ++id) {
                if (id > 0) std::copy_n(errors[pairs.targets.nodes[id].parent], errors.width(), errors[id]);
                add_tails(pairs, tail, id, {errors[id], errors.width()});
            }
        });
    }
    return errors;
}

double list_tightening(double excess) {
    return std::clamp(list_margin / excess, sharpest_tightening, mildest_tightening);
}

}  // namespace halofmm::accuracy
