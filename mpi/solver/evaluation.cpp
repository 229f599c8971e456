#include "mpi/solver/evaluation.hpp"

#include <cmath>

#include "mpi/domain/shared_reduction.hpp"
#include "src/accuracy/constants.hpp"

namespace halofmm::mpi {
namespace {

/// The exact forces sum to zero, so what is left is a sum of errors. Each particle takes a share in
/// proportion to the error that it is allowed: its acceleration, but no less than `floor`, which is zero in
/// open space. There all change by the same small fraction, however faint they are.
void share_out_net_force(runtime& env, const double* masses, const physics::output& acceleration,
                         double floor, physics::columns& values) {
    const std::array<double*, 3> a{values[acceleration.column], values[acceleration.column + 1],
                                   values[acceleration.column + 2]};
    const auto share = [&](std::size_t i) {
        const double size =
            std::max(std::sqrt(a[0][i] * a[0][i] + a[1][i] * a[1][i] + a[2][i] * a[2][i]), floor);
        return masses[i] > 0 ? size : masses[i] < 0 ? -size : 0;
    };
    const auto sum_piece = [&](std::size_t begin, std::size_t end) {
        std::array<long double, 4> sums{};
        for (auto i = begin; i < end; ++i) {
            for (int axis = 0; axis < 3; ++axis) sums[axis] += masses[i] * a[axis][i];
            sums[3] += masses[i] * share(i);
        }
        return sums;
    };
    std::array<double, 4> net{};
    env.locally(phase::downward, [&] {
        for (const auto& sums : piece_results(values.size(), env.pool, sum_piece))
            std::transform(net.begin(), net.end(), sums.begin(), net.begin(), std::plus{});
    });
    env.comm.meet({.sums = net});
    if (!(net[3] > 0 && std::isfinite(net[3]))) return;
    const tree::point excess{net[0] / net[3], net[1] / net[3], net[2] / net[3]};
    for_each_index(values.size(), env.pool, [&](std::size_t i) {
        const double mine = share(i);
        for (int axis = 0; axis < 3; ++axis) a[axis][i] -= mine * excess[axis];
    });
}

farfield::demand on_any_rank(const communicator& comm, const farfield::demand& need) {
    std::array most{1.0 * need.order, 1.0 * need.order_to_judge, need.needs_double ? 1.0 : 0.0,
                    1.0 * need.local_order, 1.0 * need.wide_order};
    comm.meet({.maxima = most});
    const auto whole = [&](int i) { return static_cast<int>(most[i]); };
    return {whole(0), whole(1), most[2] != 0, whole(3), whole(4)};
}

}  // namespace

void evaluator::evaluate(attempt& how) {
    fetch_strengths();

    // P2M and M2M.
    const std::vector<farfield::degree_range> requests = upward(how);

    // P2P, while the halo travels: remote particles, and the degrees of remote multipoles that most pairs
    // need.
    transfer messages(env_.comm, &counts_.halo_traffic);
    order_halo(requests, &strengths_, messages);
    sum_near_field(how.float_tol, &messages);

    // A guess at the field's size, if the method chooses its orders beforehand.
    if (!how.order_is_fixed && !how.guess) guess_field(how);
    if (how.guess && how.float_tol > 0) mend_near_field(*how.guess);
    add_far_field(how);
}

void evaluator::revise(const std::vector<bool>& leaves, attempt& how) {
    physics::columns kept;
    env_.locally(phase::near, [&] {
        kept = values().values;
        values_->zero(env_.pool);
        near().sum_in_double(leaves, sources(), *values_);
    });
    add_far_field(how);
    for (tree::node_id id = 0; id < leaves.size(); ++id) {
        const tree::node& leaf = plan_.targets().nodes[id];
        for (std::size_t c = 0; leaves[id] && c < kept.width(); ++c)
            std::copy_n(values().values[c] + leaf.begin, leaf.count(), kept[c] + leaf.begin);
    }
    values_.value().values = std::move(kept);
}

void evaluator::add_far_field(attempt& how) {
    // The order and the precision of each translation.
    const int order = how.guess ? choose_orders(how) : how.order;
    if (!how.guess) env_.locally(phase::orders, [&] { far_.fix_orders(order); });
    if (interactions_.tails) sum_tails(how, *interactions_.tails);

    // M2L, L2L and L2P.
    downward(order);
}

void evaluator::fetch_strengths() {
    strengths_ = fetch(given_.strengths, plan_.decomposition().sources());
    physics::columns traits = fetch(given_.traits, plan_.owned_targets());
    env_.locally(phase::migration,
                 [&] { values_.emplace(given_.model, plan_.targets().origin.size(), std::move(traits)); });
}

/// Brings the caller's rows to their owners, and into the order of the tree. The halo's places are left open.
physics::columns evaluator::fetch(const physics::rows& given, const owned_set& owned) {
    if (given.width() == 0) return {};
    physics::rows arrived;
    if (!owned.way.stays()) {
        env_.locally(phase::migration, [&] { arrived = given; });
        const auto watch = env_.time(phase::migration);
        arrived.numbers =
            owned.way.forward(std::move(arrived.numbers), &counts_.migration_traffic, given.width());
    }
    physics::columns sorted;
    env_.locally(phase::migration, [&, &from = owned.way.stays() ? given : arrived] {
        sorted = physics::columns(owned.tree.points.size(), from.width());
        const auto row = [&](std::size_t i) { return from[owned.tree.origin[i]]; };
        for_each_scattered(owned.size(), env_.pool, row, [&](std::size_t i) { sorted.set_row(i, row(i)); });
        sorted.zero(owned.size(), sorted.size());
    });
    return sorted;
}

/// Returns what to ask of other ranks at first.
std::vector<farfield::degree_range> evaluator::upward(const attempt& how) {
    // All ranks must keep the same operators, so none may use one that a failed rank has not reached.
    if (plan_.method() != method::solid) env_.comm.settle();
    time_into(env_.precompute_seconds, [&] { far_.prepare(given_.model, how.order); });
    std::vector<double> shared;
    env_.locally(phase::upward, [&] {
        far_.upward(sources(), {how.order, how.numbers, how.wide_order});
        shared = far_.shared_multipoles();
    });
    env_.timed(phase::upward, [&] {
        reduce_shared(env_.comm, plan_.decomposition().owners(), plan_.sources().shared, shared,
                      tree::combine::sum, &counts_.halo_traffic);
    });
    std::vector<farfield::degree_range> requests;
    env_.locally(phase::upward, [&] {
        far_.set_shared_multipoles(shared);
        requests = far_.first_requests();
    });
    return requests;
}

void evaluator::order_halo(std::span<const farfield::degree_range> requests, physics::columns* strengths,
                           transfer& messages) {
    env_.timed(phase::halo, [&] { remote().pack(requests, far_, strengths, counts_.halo_traffic); });
    remote().send(messages);
}

void evaluator::receive_halo(transfer& messages) {
    env_.locally(phase::halo, [&] {
        messages.wait();
        remote().unpack(far_);
    });
}

void evaluator::exchange_multipoles(std::span<const farfield::degree_range> requests) {
    transfer messages(env_.comm, &counts_.halo_traffic);
    order_halo(requests, nullptr, messages);
    receive_halo(messages);
}

/// Starts the field afresh. Without `halo_messages`, the remote particles have arrived.
void evaluator::sum_near_field(double float_tol, transfer* halo_messages) {
    using part = nearfield::near_field::part;
    const auto pulse = [&](double fraction) {
        if (halo_messages != nullptr) halo_messages->poll();
        env_.tell("near", fraction);
    };
    env_.locally(phase::near, [&] {
        values_->zero(env_.pool);
        near().add(part::local, sources(), *values_, float_tol, pulse);
    });
    if (halo_messages != nullptr) receive_halo(*halo_messages);
    env_.locally(phase::near, [&] {
        near().add(part::remote, sources(), *values_, float_tol, pulse);
        audit_ = float_tol > 0 ? near().audit(sources(), *values_, env_.comm.size())
                               : nearfield::near_field::audit_findings{};
    });
    for (tree::node_id id = 0; id < plan_.targets().nodes.size(); ++id)
        counts_.p2p += std::llround(near().pairs(id));
}

/// Leaves no guess if the method has no sketch.
void evaluator::guess_field(attempt& how) {
    if (!how.background_cancels) {
        std::optional<physics::rows> sketch;
        env_.locally(phase::orders, [&] { sketch = far_.sketch(); });
        if (sketch) how.guess = gauge_.measure(values(), *sketch);
        return;
    }
    std::optional<physics::field> rough;
    env_.locally(phase::orders, [&, order = std::min(accuracy::rough_order, how.order)] {
        far_.fix_orders(order);
        far_.downward(order, rough.emplace(values()), {});
    });
    how.guess = gauge_.measure(rough.value());
    if (how.float_tol == 0 || gauge_.audit_is_clean(audit_, *rough, *how.guess)) return;
    sum_near_field(how.float_tol = 0, nullptr);
}

/// Sums in double the leaves where float may have left too much.
void evaluator::mend_near_field(const accuracy::field_scale& guess) {
    env_.locally(phase::near, [&] {
        const auto pulse = [&](double fraction) { env_.tell("near", fraction); };
        if (near().mend(gauge_.allowed_rounding(guess), sources(), *values_, pulse))
            audit_ = near().audit(sources(), *values_, env_.comm.size());
    });
}

void evaluator::sum_tails(const attempt& how, nearfield::core_tails& tails) {
    env_.locally(phase::near, [&] {
        tails.add(sources(), how.guess ? gauge_.in_channels(*how.guess) : accuracy::channel_errors(),
                  how.float_tol > 0, values_.value(), [&](double fraction) { env_.tell("near", fraction); });
    });
    for (tree::node_id id = 0; id < plan_.targets().nodes.size(); ++id)
        counts_.p2p += std::llround(tails.pairs(id));
}

/// Returns the order of the downward pass. Multipoles that fall short are made again, and if their new
/// degrees or digits bear on the choice, so is that. Order and precision only rise, so this ends.
int evaluator::choose_orders(attempt& how) {
    while (true) {
        farfield::demand need;
        env_.locally(phase::orders,
                     [&] { need = far_.choose_orders(gauge_.in_channels(how.guess.value()), how.tol); });
        need = on_any_rank(env_.comm, need);

        // The top order is that of a list's very worst pair, which can spare one degree.
        const int had = how.order;
        const auto enough = [&](int top) { return std::max(top - 1, std::min(top, had)); };
        how.order = std::max({enough(need.order), need.order_to_judge, had});
        const bool widen = how.numbers == precision::float32 &&
                           (need.needs_double || how.order > kernels::highest_float_order);
        if (widen) how.numbers = precision::float64;
        const bool lacks_digits = how.numbers == precision::float64 &&
                                  std::min(need.wide_order, how.order) > how.wide_order &&
                                  how.order <= kernels::highest_float_pair;
        how.wide_order = std::max(how.wide_order, need.wide_order);
        plan_.orders.note(std::max(need.order - 1, need.order_to_judge), need.needs_double, need.wide_order);
        if (how.order > had || widen || lacks_digits) exchange_multipoles(upward(how));
        if (need.order_to_judge <= had && !widen) return enough(std::max(need.order, need.local_order));
    }
}

void evaluator::downward(int order) {
    std::vector<farfield::degree_range> requests;
    env_.locally(phase::halo, [&] { requests = far_.remaining_requests(order); });
    exchange_multipoles(requests);
    env_.locally(phase::downward, [&] {
        far_.downward(order, *values_, [&](double fraction) { env_.tell("downward", fraction); });
    });
    counts_.order = order;
    for (tree::node_id id = 0; id < plan_.targets().nodes.size(); ++id)
        counts_.m2l += std::ssize(interactions_.lists.far[id]) + std::ssize(interactions_.lists.smooth[id]);
}

void evaluator::cancel_net_force(const accuracy::field_scale& scale) {
    const physics::model& model = given_.model;
    for (std::size_t output = 0; output < model.outputs.size(); ++output) {
        const physics::output& which = model.outputs[output];
        if (which.name != physics::quantity::acceleration) continue;
        const double floor = which.small_values == physics::allowance::median ? scale.floor(output) : 0;
        share_out_net_force(env_, strengths_[which.set * model.shape.strengths], which, floor,
                            values_.value().values);
    }
}

outcome evaluator::results() {
    const owned_set& targets = plan_.owned_targets();
    physics::rows by_place;
    env_.locally(phase::migration, [&] {
        interactions_.count_work(true);
        far_.release();
        strengths_ = {};
        by_place = physics::rows(targets.way.places(), given_.model.field_columns());
        const auto row = [&](std::size_t i) { return by_place[targets.tree.origin[i]]; };
        for_each_scattered(targets.size(), env_.pool, row,
                           [&](std::size_t i) { values_->values.get_row(i, row(i)); });
        values_.reset();
    });
    const auto watch = env_.time(phase::migration);
    by_place.numbers =
        targets.way.backward(std::move(by_place.numbers), &counts_.migration_traffic, by_place.width());
    return {std::move(by_place), counts_};
}

}  // namespace halofmm::mpi
