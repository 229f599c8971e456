#include "mpi/passes.hpp"

#include <cmath>

#include "mpi/shared_reduction.hpp"

namespace halofmm::mpi {

template <class Work>
void passes::fetch_multipoles(std::vector<farfield::wish> wishes, Work meanwhile) {
    {
        const auto watch = run_.time(phase::halo);
        plan_.remote->pack_multipoles(std::move(wishes), *plan_.far, result_.halo_traffic);
    }
    transfer messages(run_.comm, &result_.halo_traffic);
    plan_.remote->send_multipoles(messages);
    meanwhile(messages);
    run_.together(phase::halo, [&] {
        messages.wait();
        plan_.remote->unpack_multipoles(*plan_.far);
    });
}

passes::passes(context& run, plan& layout, const strength_set& strengths, multipole_form form,
               double float_error)
    : run_(run), plan_(layout), targets_(layout.targets().tree), form_(form) {
    fetch_strengths(strengths);
    fetch_multipoles(upward(), [&](transfer& messages) {
        plan_.remote->send_strengths(messages, strengths_.data());
        sum_near_field(float_error, messages);
    });
}

void passes::fetch_strengths(const strength_set& strengths) {
    tree::buffer<double> arrived;
    run_.together(phase::migration, [&] { arrived = strengths.values; });
    {
        const auto watch = run_.time(phase::migration);
        arrived = plan_.sources->way.forward(std::move(arrived), &result_.migration_traffic);
    }
    run_.together(phase::migration, [&, &sources = plan_.sources->tree] {
        strengths_.resize(sources.points.size() + kernels::particle_padding);
        std::fill(strengths_.data() + arrived.size(), strengths_.data() + strengths_.size(), 0.0);
        tree::for_each_index(arrived.size(), *run_.pool,
                             [&](std::size_t i) { strengths_[i] = arrived[sources.origin[i]]; });
        plan_.remote->pack_strengths(strengths_.data());
    });
}

/// Returns what to ask of other ranks at first.
std::vector<farfield::wish> passes::upward() {
    std::vector<double> shared;
    run_.together(phase::upward, [&] {
        plan_.far->upward(strengths_.data(), form_.order, form_.numbers);
        shared = plan_.far->shared_multipoles();
    });
    {
        const auto watch = run_.time(phase::upward);
        reduce_shared(run_.comm, plan_.owners, plan_.sources->tree.shared, shared, tree::combine::sum,
                      &result_.halo_traffic);
    }
    std::vector<farfield::wish> wishes;
    run_.together(phase::upward, [&] {
        plan_.far->set_shared_multipoles(shared);
        wishes = plan_.far->first_wishes();
    });
    return wishes;
}

void passes::remake_multipoles(multipole_form form) {
    form_ = form;
    fetch_multipoles(upward(), [](transfer&) {});
}

/// Remote strengths are among `messages`, or have arrived.
void passes::sum_near_field(double float_error, transfer& messages) {
    using part = physics::near_field::part;
    const physics::source_set sources{plan_.sources->tree.points, strengths_.data()};
    const auto pulse = [&](double fraction) {
        messages.poll();
        run_.tell("near", fraction);
    };
    run_.together(phase::near, [&] {
        values_.reset(targets_.origin.size(), *run_.pool);
        plan_.near->add(part::local, sources, values_, float_error, pulse);
        messages.wait();
        plan_.near->add(part::remote, sources, values_, float_error, pulse);
        audit_.clear();
        if (float_error > 0) audit_ = plan_.audit->measure(sources, values_, *run_.table, *run_.pool);
    });
    for (tree::node_id id = 0; id < targets_.nodes.size(); ++id)
        result_.p2p += std::llround(plan_.near->pairs(id));
}

void passes::redo_near_field(double float_error) {
    transfer none(run_.comm);
    sum_near_field(float_error, none);
}

void passes::add_far_field(int order) {
    std::vector<farfield::wish> wishes;
    run_.together(phase::halo, [&] { wishes = plan_.far->remaining_wishes(order); });
    fetch_multipoles(std::move(wishes), [](transfer&) {});
    run_.together(phase::downward, [&] {
        plan_.far->downward(order, values_, [&](double fraction) { run_.tell("downward", fraction); });
    });
    result_.order = order;
    for (tree::node_id id = 0; id < targets_.nodes.size(); ++id)
        result_.m2l += std::ssize(plan_.lists.far[id]);
}

outcome passes::finish() {
    plan_.count_work();
    run_.together(phase::migration, [&] {
        result_.values.resize(targets_.origin.size());
        tree::for_each_index(targets_.origin.size(), *run_.pool,
                             [&](std::size_t i) { result_.values[targets_.origin[i]] = values_[i]; });
        values_ = {};
    });
    const auto watch = run_.time(phase::migration);
    result_.values = plan_.targets().way.backward(std::move(result_.values), &result_.migration_traffic);
    return std::move(result_);
}

}  // namespace halofmm::mpi
