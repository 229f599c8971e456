#include "src/farfield/core_tails.hpp"

namespace halofmm::farfield {
namespace {

void add_list(const geometry& layout, const far_field& far, const physics::algebraic_tail& tail,
              tree::node_id id, std::span<double> errors) {
    const tree::node& target = layout.targets.nodes[id];
    for (const tree::node_id source : layout.far[id]) {
        const double distance =
            std::sqrt(tree::distance2(target.centre, layout.essential[source].centre)) - target.radius;
        const double ratio = std::max(target.width, layout.essential[source].width) / distance;
        const double share = std::pow(ratio, tail.power);
        for (std::size_t channel = 0; 3 * channel < errors.size(); ++channel) {
            double term = share * far.apparent_charge(source, static_cast<int>(channel), distance);
            for (int k = 0; k < 3; ++k) errors[3 * channel + k] += tail.size[k] * (term /= distance);
        }
    }
}

}  // namespace

channel_errors tail_errors(const geometry& layout, const far_field& far, const physics::model& model,
                           threads::pool& pool) {
    const physics::algebraic_tail tail = model.pair.tail().value();
    channel_errors errors(layout.targets.nodes.size(), 3 * model.channels.size(), 0);
    for (int level = 0; level < layout.targets.levels(); ++level) {
        layout.targets.for_level(level, 64, pool, [&](tree::node_id begin, tree::node_id end, int) {
            for (tree::node_id id = begin; id < end; ++id) {
                if (id > 0) std::copy_n(errors[layout.targets.nodes[id].parent], errors.width(), errors[id]);
                add_list(layout, far, tail, id, {errors[id], errors.width()});
            }
        });
    }
    return errors;
}

}  // namespace halofmm::farfield
