#include "src/accuracy/float_rounding.hpp"

#include <cmath>

#include "src/accuracy/constants.hpp"

namespace halofmm::accuracy {
namespace {

using tree::node;
using tree::node_id;

/// The squared magnitudes of some sources' strengths.
struct strength_survey {
    double largest2 = 0;
    double sum2 = 0;

    void add(const strength_survey& more) { largest2 = std::max(largest2, more.largest2), sum2 += more.sum2; }
};

strength_survey survey_of(const node& leaf, const physics::columns& strengths, int first, int width) {
    strength_survey all;
    for (int c = first; first != physics::no_column && c < first + width; ++c) {
        double largest2 = 0;
        for (auto i = leaf.begin; i < leaf.end; ++i) {
            const double square = strengths[c][i] * strengths[c][i];
            largest2 = std::max(largest2, square), all.sum2 += square;
        }
        all.largest2 += largest2;
    }
    return all;
}

class float_estimate {
public:
    float_estimate(const float_pairs& pairs, const physics::source_set& sources, threads::pool& pool)
        : pairs_(pairs),
          model_(sources.model),
          surveys_(pairs.sources.size() * model_.channels.size()),
          least_width2_(pairs.sources.size()) {
        pool.for_pieces(pairs.sources.size(), 512, [&](std::size_t begin, std::size_t end, int) {
            for (auto id = static_cast<node_id>(begin); id < end; ++id) survey(id, sources);
        });
    }

    void estimate(node_id leaf, double* errors) const {
        const worst_pair worst = worst_pair_of(leaf);
        if (std::isinf(worst.distance)) return;
        const double typical = std::max(worst.distance, pairs_.targets.nodes[leaf].radius);
        const physics::term_sizes closest =
            model_.pair.sizes_at(worst.distance * worst.distance, worst.width2);
        const physics::term_sizes usual = model_.pair.sizes_at(typical * typical, worst.width2);
        const double shift = float_distance_error * worst.distance * (1 + worst.radius_over_distance);
        for (std::size_t channel = 0; channel < model_.channels.size(); ++channel) {
            const multipole_survey near = survey_near(leaf, channel);
            for (std::size_t n = 0; n < near.size(); ++n) {
                for (std::size_t k = 0; k < 3; ++k) {
                    errors[3 * channel + k] += shift * std::sqrt(near[n].largest2) * closest[n + k + 1] +
                                               float_term_error * std::sqrt(near[n].sum2) * usual[n + k];
                }
            }
        }
    }

private:
    /// Of the charges and of the dipoles.
    using multipole_survey = std::array<strength_survey, 2>;

    /// It has the worst of each property, though they may come from different pairs.
    struct worst_pair {
        double distance = tree::box::infinity;
        double radius_over_distance = 0;  ///< of the leaf whose centre the positions were rounded about
        double width2 = tree::box::infinity;
    };

    void survey(node_id id, const physics::source_set& sources) {
        const node& leaf = pairs_.sources[id];
        if (!leaf.leaf || leaf.count() == 0) return;
        if (const double* width2 = sources.points.width2())
            least_width2_[id] = *std::min_element(width2 + leaf.begin, width2 + leaf.end);
        multipole_survey* next = &surveys_[id * model_.channels.size()];
        for (const physics::channel& from : model_.channels) {
            *next++ = {survey_of(leaf, sources.strengths, from.charge, 1),
                       survey_of(leaf, sources.strengths, from.dipole, 3)};
        }
    }

    [[nodiscard]] multipole_survey survey_near(node_id leaf, std::size_t channel) const {
        multipole_survey all{};
        for (const node_id source : pairs_.near[leaf]) {
            const multipole_survey& some = surveys_[source * model_.channels.size() + channel];
            all[0].add(some[0]), all[1].add(some[1]);
        }
        return all;
    }

    [[nodiscard]] worst_pair worst_pair_of(node_id leaf) const {
        worst_pair worst;
        const auto summed_by = [&](node_id host) {
            worst.distance = std::min(worst.distance, pairs_.nearest[host]);
            worst.radius_over_distance = std::max(worst.radius_over_distance,
                                                  pairs_.targets.nodes[host].radius / pairs_.nearest[host]);
        };
        summed_by(leaf);
        for (const node_id source : pairs_.near[leaf]) {
            worst.width2 = std::min(worst.width2, least_width2_[source]);
            // Of two leaves that meet once, the earlier one does the sum.
            if (pairs_.mutual && pairs_.sources.is_local(source) &&
                pairs_.sources[source].begin < pairs_.sources[leaf].begin)
                summed_by(source);
        }
        return worst;
    }

    const float_pairs& pairs_;
    const physics::model& model_;
    std::vector<multipole_survey> surveys_;  ///< by source node and channel
    std::vector<double> least_width2_;       ///< by source node
};

}  // namespace

/// There the steepest term errs by `tol` times the typical field.
double closest_float_pair(kernels::action effect, double tol) {
    const bool is_jerk = effect == kernels::action::jerk || effect == kernels::action::jerk_hessian;
    if (is_jerk && tol < tightest_float_jerk) return 0;
    return std::pow(float_distance_error / (typical_field * tol),
                    1.0 / (kernels::shape_of(effect).depth + 2));
}

physics::rows float_errors(const float_pairs& pairs, const physics::source_set& sources,
                           threads::pool& pool) {
    const float_estimate estimator(pairs, sources, pool);
    physics::rows errors(pairs.targets.nodes.size(), 3 * sources.model.channels.size(), 0);
    pool.for_pieces(errors.size(), 256, [&](std::size_t begin, std::size_t end, int) {
        for (auto id = static_cast<node_id>(begin); id < end; ++id) {
            if (pairs.targets.nodes[id].leaf) estimator.estimate(id, errors[id]);
        }
    });
    return errors;
}

}  // namespace halofmm::accuracy
