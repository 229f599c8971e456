#include "src/physics/model.hpp"

#include <algorithm>
#include <numbers>

#include "src/physics/custom_pairs.hpp"
#include "src/support/overloaded.hpp"

namespace halofmm::physics {
namespace {

using kernels::action;

/// The model of one set, with all the outputs that its action has.
struct recipe {
    action effect;
    std::vector<channel> channels;
    std::vector<output> outputs{};
    kernels::action_shape shape = kernels::shape_of(effect);

    void start(const output& next) { outputs.push_back(next); }

    /// A term of the output that was started last.
    void add(int component, int from, int derivative, double factor = 1, int trait = no_column) {
        const int index = static_cast<int>(outputs.size()) - 1;
        channels[from].terms.push_back({index, outputs[index].column + component, derivative, factor, trait});
    }

    /// An output that is the derivatives of all channels from `first` on, with the channel running fastest.
    void add_plain(const output& next, int first, int channel_count = 1) {
        start(next);
        for (int i = 0; i < next.width; ++i) add(i, i % channel_count, first + i / channel_count);
    }
};

constexpr int first_derivative(int axis) { return 1 + axis; }
constexpr int second_derivative(int a, int b) { return a == b ? 4 + a : 6 + a + b; }

recipe charges(bool hessian, bool dipoles) {
    const action plain = hessian ? action::charge_hessian : action::charge;
    const action with_dipoles = hessian ? action::dipole_hessian : action::dipole;
    recipe made{dipoles ? with_dipoles : plain, {{0, dipoles ? 1 : no_column}}};
    made.add_plain({quantity::potential, 0, 1}, 0);
    made.add_plain({quantity::gradient, 1, 3}, 1);
    if (hessian) made.add_plain({quantity::hessian, 4, 6}, 4);
    return made;
}

recipe masses(double G, bool hessian, bool jerk) {
    const action plain = hessian ? action::charge_hessian : action::charge;
    const action moving = hessian ? action::jerk_hessian : action::jerk;
    recipe made{jerk ? moving : plain, {{0}}};
    made.add_plain({quantity::potential, 0, 1, -G}, 0);
    made.outputs.back().small_values = allowance::none;
    made.add_plain({quantity::acceleration, 1, 3, G}, 1);
    made.outputs.back().small_values = allowance::pulls;
    if (hessian) made.add_plain({quantity::hessian, jerk ? 7 : 4, 6, -G}, 4);
    if (!jerk) return made;
    made.channels.push_back({no_column, 1});
    made.start({quantity::jerk, 4, 3, G, true});
    for (int i = 0; i < 3; ++i) {
        made.add(i, 1, first_derivative(i));
        for (int j = 0; j < 3; ++j) made.add(i, 0, second_derivative(i, j), 1, j);
    }
    return made;
}

/// The velocity is the curl of the three channels.
recipe vortices(bool jacobian, bool stretching) {
    constexpr double factor = 1 / (4 * std::numbers::pi);
    const action effect = jacobian     ? action::curl_jacobian
                          : stretching ? action::curl_stretching
                                       : action::curl;
    recipe made{effect, {{0}, {1}, {2}}};
    const auto add_curl = [&](int component, int i, auto derivative, int trait = no_column) {
        made.add(component, (i + 2) % 3, derivative((i + 1) % 3), 1, trait);
        made.add(component, (i + 1) % 3, derivative((i + 2) % 3), -1, trait);
    };
    const auto along = [](int j) { return [j](int axis) { return second_derivative(axis, j); }; };
    made.start({quantity::velocity, 0, 3, factor});
    for (int i = 0; i < 3; ++i) add_curl(i, i, first_derivative);
    if (effect == action::curl) return made;
    made.start({quantity::stretching, 3, 3, factor, true});
    for (int k = 0; k < 9; ++k) add_curl(k % 3, k / 3, along(k % 3), k / 3);
    if (!jacobian) return made;
    made.start({quantity::jacobian, 6, 9, factor});
    for (int k = 0; k < 9; ++k) add_curl(k, k / 3, along(k % 3));
    return made;
}

recipe waves() {
    recipe made{action::complex_charge, {{0}, {1}}};
    made.add_plain({quantity::potential, 0, 2}, 0, 2);
    made.add_plain({quantity::gradient, 2, 6}, 1, 2);
    return made;
}

recipe forces() {
    recipe made{action::stokeslet, {{0}, {1}, {2}}};
    made.add_plain({quantity::velocity, 0, 3, 1 / (8 * std::numbers::pi)}, 0, 3);
    return made;
}

/// The first channel stands for all strengths.
recipe users_own(const custom_kernel& custom) {
    recipe made{action::charge, std::vector<channel>(custom.rows(), {0})};
    made.shape = {custom.columns(), 0, 0, custom.rows(), 0, {}};
    made.add_plain({quantity::potential, 0, custom.rows()}, 0, custom.rows());
    return made;
}

recipe recipe_for(const kernel& spec, quantity_set wanted, bool dipoles) {
    const auto wants = [&](quantity which) { return contains(wanted, which); };
    return std::visit(
        overloaded{
            [&](const laplace&) { return charges(wants(quantity::hessian), dipoles); },
            [&](const gravity& k) { return masses(k.G, wants(quantity::hessian), wants(quantity::jerk)); },
            [&](const vortex&) { return vortices(wants(quantity::jacobian), wants(quantity::stretching)); },
            [](const helmholtz&) { return waves(); }, [](const stokes&) { return forces(); },
            [](const custom_kernel& k) { return users_own(k); },
            [](const auto&) { return charges(false, false); }},
        spec);
}

int shifted(int column, int by) { return column == no_column ? no_column : column + by; }

/// Appends a set's wanted outputs, and its channels with their terms for those.
void add_set(model& to, const recipe& each, int set, quantity_set wanted) {
    std::vector<int> place(each.outputs.size(), no_column);
    for (std::size_t i = 0; i < place.size(); ++i) {
        output next = each.outputs[i];
        if (!contains(wanted, next.name)) continue;
        next.order = to.shape.derivative[next.column];
        next.column += set * to.shape.fields;
        next.set = set;
        if (to.pair.space.is_periodic()) next.small_values = allowance::median;
        place[i] = static_cast<int>(to.outputs.size());
        to.outputs.push_back(next);
    }
    for (const channel& pattern : each.channels) {
        channel next{shifted(pattern.charge, set * to.shape.strengths),
                     shifted(pattern.dipole, set * to.shape.strengths)};
        for (const term& part : pattern.terms) {
            if (place[part.output] == no_column) continue;
            next.terms.push_back({place[part.output], part.column + set * to.shape.fields, part.derivative,
                                  part.factor, shifted(part.trait, set * to.shape.traits)});
            next.highest_order = std::max(next.highest_order, order_of(part.derivative));
        }
        to.channels.push_back(std::move(next));
    }
}

}  // namespace

std::vector<output> outputs_of(const kernel& spec) {
    return recipe_for(spec, quantity_set().set(), false).outputs;
}

int strength_width(const kernel& spec) { return recipe_for(spec, {}, false).shape.strengths; }

model::model(const kernel& spec, const interaction& between, std::span<const quantity_set> wanted,
             bool dipoles)
    : pair(between), sets(static_cast<int>(wanted.size())) {
    quantity_set any;
    for (const quantity_set& some : wanted) any |= some;
    const recipe each = recipe_for(spec, any, dipoles);
    shape = each.shape;
    for (int set = 0; set < sets; ++set) add_set(*this, each, set, wanted[set]);
    const int at_once = each.effect == action::charge && pair.custom == nullptr ? kernels::most_strengths : 1;
    for (int set = 0; set < sets; set += at_once) {
        near_passes.push_back({pair.law(each.effect), set});
        near_passes.back().pair.sets = std::min(at_once, sets - set);
    }
}

kernels::near_task model::task_for(const near_pass& pass, kernels::near_task task) const {
    task.pair = pass.pair;
    for (kernels::particle_arrays* side : {&task.targets, &task.sources}) {
        side->strengths += pass.first_set * shape.strengths * side->strength_stride;
        side->traits += pass.first_set * shape.traits * side->trait_stride;
        side->field += pass.first_set * shape.fields * side->field_stride;
    }
    return task;
}

void model::add_in_double(const kernels::table& table, const kernels::near_task& task) const {
    if (pair.custom != nullptr) return add_custom_pairs(pair, task);
    table.float64.p2p(task);
}

}  // namespace halofmm::physics
