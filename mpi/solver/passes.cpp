#include "mpi/solver/passes.hpp"

#include <cmath>

#include "mpi/halo/shared_reduction.hpp"

namespace halofmm::mpi {

template <class Work>
void passes::fetch_multipoles(std::vector<farfield::degree_range> requests, Work meanwhile) {
    {
        const auto watch = run_.time(phase::halo);
        plan_.remote->pack_multipoles(std::move(requests), *plan_.far, result_.halo_traffic);
    }
    transfer messages(run_.comm, &result_.halo_traffic);
    plan_.remote->send_multipoles(messages);
    meanwhile(messages);
    run_.together(phase::halo, [&] {
        messages.wait();
        plan_.remote->unpack_multipoles(*plan_.far);
    });
}

passes::passes(context& run, plan& layout, const batch& given, multipole_form form, double float_tol)
    : run_(run), plan_(layout), targets_(layout.targets().tree), form_(form), model_(given.model) {
    strengths_ = fetch(given.strengths, *plan_.sources);
    physics::columns traits = fetch(given.traits, plan_.targets());
    run_.together(phase::migration, [&] {
        plan_.remote->pack_strengths(strengths_);
        values_.emplace(model_, targets_.origin.size(), std::move(traits));
    });
    fetch_multipoles(upward(), [&](transfer& messages) {
        plan_.remote->send_strengths(messages);
        sum_near_field(float_tol, messages);
    });
}

/// Brings the caller's rows to their owners, and into the order of the tree. The halo's places are left open.
physics::columns passes::fetch(const physics::rows& given, const owned_set& owned) {
    if (given.width() == 0) return {};
    physics::rows arrived;
    if (run_.comm.size() > 1) {
        run_.together(phase::migration, [&] { arrived = given; });
        const auto watch = run_.time(phase::migration);
        arrived.numbers =
            owned.way.forward(std::move(arrived.numbers), &result_.migration_traffic, given.width());
    }
    physics::columns sorted;
    run_.together(phase::migration, [&, &from = run_.comm.size() > 1 ? arrived : given] {
        sorted = physics::columns(owned.tree.points.size(), from.width());
        for_each_index(from.size(), *run_.pool,
                       [&](std::size_t i) { sorted.set_row(i, from[owned.tree.origin[i]]); });
        sorted.zero(from.size(), sorted.size());
    });
    return sorted;
}

/// Returns what to ask of other ranks at first.
std::vector<farfield::degree_range> passes::upward() {
    {
        const stopwatch watch(run_.precompute_seconds);
        plan_.far->prepare(model_, form_.order);
    }
    std::vector<double> shared;
    run_.together(phase::upward, [&] {
        plan_.far->upward(sources(), form_.order, form_.numbers);
        shared = plan_.far->shared_multipoles();
    });
    {
        const auto watch = run_.time(phase::upward);
        reduce_shared(run_.comm, plan_.owners, plan_.sources->tree.shared, shared, tree::combine::sum,
                      &result_.halo_traffic);
    }
    std::vector<farfield::degree_range> requests;
    run_.together(phase::upward, [&] {
        plan_.far->set_shared_multipoles(shared);
        requests = plan_.far->first_requests();
    });
    return requests;
}

void passes::remake_multipoles(multipole_form form) {
    form_ = form;
    fetch_multipoles(upward(), [](transfer&) {});
}

/// Remote strengths are among `messages`, or have arrived.
void passes::sum_near_field(double float_tol, transfer& messages) {
    using part = nearfield::near_field::part;
    const auto pulse = [&](double fraction) {
        messages.poll();
        run_.tell("near", fraction);
    };
    run_.together(phase::near, [&] {
        values_->zero(*run_.pool);
        plan_.near->add(part::local, sources(), *values_, float_tol, pulse);
        messages.wait();
        plan_.remote->unpack_strengths(strengths_);
        plan_.near->add(part::remote, sources(), *values_, float_tol, pulse);
        audit_ =
            float_tol > 0 ? plan_.near->audit(sources(), *values_) : nearfield::near_field::audit_findings{};
    });
    for (tree::node_id id = 0; id < targets_.nodes.size(); ++id)
        result_.p2p += std::llround(plan_.near->pairs(id));
}

void passes::redo_near_field(double float_tol) {
    transfer none(run_.comm);
    sum_near_field(float_tol, none);
}

void passes::mend_near_field(const farfield::channel_errors& allowed) {
    if (plan_.near->mend(allowed, sources(), *values_, [&](double fraction) { run_.tell("near", fraction); }))
        audit_ = plan_.near->audit(sources(), *values_);
}

void passes::add_far_field(int order) {
    std::vector<farfield::degree_range> requests;
    run_.together(phase::halo, [&] { requests = plan_.far->remaining_requests(order); });
    fetch_multipoles(std::move(requests), [](transfer&) {});
    run_.together(phase::downward, [&] {
        plan_.far->downward(order, *values_, [&](double fraction) { run_.tell("downward", fraction); });
    });
    result_.order = order;
    for (tree::node_id id = 0; id < targets_.nodes.size(); ++id)
        result_.m2l += std::ssize(plan_.lists.far[id]);
}

physics::field passes::with_rough_far_field(int order) {
    std::optional<physics::field> rough;
    run_.together(phase::orders, [&] {
        rough.emplace(*values_);
        plan_.far->fix_orders(order);
        plan_.far->downward(order, *rough, {});
    });
    return std::move(*rough);
}

outcome passes::finish() {
    plan_.count_work();
    run_.together(phase::migration, [&] {
        strengths_ = {};
        result_.values = physics::rows(targets_.origin.size(), model_.field_columns());
        for_each_index(targets_.origin.size(), *run_.pool, [&](std::size_t i) {
            values_->values.get_row(i, result_.values[targets_.origin[i]]);
        });
        values_.reset();
    });
    const auto watch = run_.time(phase::migration);
    result_.values.numbers = plan_.targets().way.backward(std::move(result_.values.numbers),
                                                          &result_.migration_traffic, model_.field_columns());
    return std::move(result_);
}

}  // namespace halofmm::mpi
