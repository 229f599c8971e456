#include "src/farfield/far_terms.hpp"

#include <cmath>

namespace halofmm::farfield {

far_terms::far_terms(const geometry& layout, const far_field& far, const physics::model& model)
    : layout_(layout),
      far_(far),
      model_(model),
      known_(layout.targets.nodes.size(), model.outputs.size(), -1) {}

double far_terms::at(tree::node_id target, std::size_t output) {
    if (known_[target][output] >= 0) return known_[target][output];
    const physics::output& which = model_.outputs[output];
    const int masses = which.set * static_cast<int>(model_.channels.size()) / model_.sets;
    const tree::node& here = layout_.targets.nodes[target];
    double sum = target == 0 ? 0 : at(here.parent, output);
    for (const tree::node_id id : layout_.far[target]) {
        const tree::node& source = layout_.essential[id];
        const double r = std::sqrt(tree::distance2(here.centre, source.centre)) + here.radius;
        const double softened = std::hypot(r, std::max(here.width, source.width));
        const double potential = far_.apparent_charge(id, masses, r) / softened;
        sum += which.order == 0 ? potential : potential * (r / softened) / softened;
    }
    return known_[target][output] = sum;
}

}  // namespace halofmm::farfield
