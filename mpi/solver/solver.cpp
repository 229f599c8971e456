// The public calls. A solver keeps the particles as last given, and brings its plan up to date only when that
// is needed, so that setting sources and then targets makes one plan.
#include <cfenv>

#include <halofmm/solver.hpp>

#include "mpi/halo/ghosts.hpp"
#include "mpi/solver/arguments.hpp"
#include "mpi/solver/controller.hpp"
#include "mpi/solver/rank_team.hpp"
#include "src/farfield/interpolated/operators/operator_store.hpp"
#include "src/support/serial_libraries.hpp"

namespace halofmm {
namespace {

using change = mpi::plan::change;

/// Kernels compute with infinities in lanes that they then discard, so a host's floating-point traps are
/// masked while we work, and its flags left as they were. Threads started meanwhile inherit the mask.
class traps_masked {
public:
    traps_masked() { std::feholdexcept(&hosts_); }
    traps_masked(const traps_masked&) = delete;
    traps_masked& operator=(const traps_masked&) = delete;
    ~traps_masked() { std::fesetenv(&hosts_); }

private:
    std::fenv_t hosts_{};
};

/// Makes the calling thread one of ours for the length of a call.
class call_scope {
public:
    explicit call_scope(mpi::runtime& env) : pin_(env.pool), hosts_store_(block_store::use(&env.blocks)) {}
    call_scope(const call_scope&) = delete;
    call_scope& operator=(const call_scope&) = delete;
    ~call_scope() { block_store::use(hosts_store_); }

private:
    traps_masked masked_;
    serial_blas one_thread_;
    threads::pool::caller_pin pin_;
    block_store* hosts_store_;
};

void check_tree_size(const mpi::communicator& comm, double extent, int levels) {
    constexpr int most_levels = physics::most_levels;
    comm.together([&] {
        if (!(extent > 0 && std::isfinite(extent))) refuse("the extent must be positive, not ", extent);
        if (levels < 2 || levels > most_levels)
            refuse("levels must be between 2 and ", most_levels, ", not ", levels);
    });
    if (comm.differs(extent) || comm.differs(levels)) refuse("the extent or the levels differ between ranks");
}

/// Two corners of a cube, with the kernel's own width. Particles that span the extent lie just within it.
mpi::positions stand_in_particles(const kernel& spec, double extent) {
    mpi::positions where;
    const double side = (1 - 1e-4) * extent;
    where.sources.bounds = {{}, {side, side, side}};
    where.sources.total = 2;
    where.sources.least_width = where.sources.largest_width = physics::default_source_width(spec).value_or(0);
    where.scale = where.natural_scale();
    return where;
}

}  // namespace

struct neighbourhood::route {
    std::shared_ptr<const mpi::communicator> comm;
    mpi::ghost_route ghosts;
};

class solver::state {
public:
    state(MPI_Comm original, kernel chosen_kernel, options chosen)
        : shared_comm(std::make_shared<mpi::communicator>(original)),
          spec(std::move(chosen_kernel)),
          settings(mpi::validated(comm, spec, std::move(chosen))) {}

    std::shared_ptr<const mpi::communicator> shared_comm;  ///< with the neighbourhoods
    const mpi::communicator& comm = *shared_comm;
    const kernel spec;
    const options settings;
    mpi::runtime env{comm, settings};
    mpi::rank_team builders{comm, env.pool};
    farfield::operator_store operators{env.table, env.pool, builders, settings.cache};
    mpi::positions where{.space = tree::periodic_box(settings.periods)};
    mpi::plan plan{env, spec, settings, operators};
    bool has_sources = false;
    report last;

    /// Where the caller's sources belong, and the way there.
    struct handover {
        buffer<int> ranks;
        mpi::migration way;
    };
    std::optional<handover> to_owners;

    /// Each goes into one report only.
    void hand_over_notices(report& summary) {
        for (std::vector<std::string>* pending : {&env.notices, &operators.notices})
            std::ranges::move(std::exchange(*pending, {}), std::back_inserter(summary.notices));
    }

    void require_sources(std::string_view call) const {
        if (!has_sources) refuse("set_sources must come before ", call);
    }

    /// A unit of length that is still near the natural one stays, and with it the sources' tree or the
    /// forest.
    physics::interaction settle_units() {
        constexpr double leeway = 16;
        const double natural = where.natural_scale();
        if (!plan.has_trees() || natural > leeway * where.scale || natural < where.scale / leeway)
            where.scale = natural;
        where.space = where.space.fitted_to(where.bounds());
        return between(where.sources, where.all_targets(), where.scale);
    }

    /// Throws if the particles do not suit the kernel or the box.
    physics::interaction between(const mpi::point_set& sources, const mpi::point_set& targets,
                                 double scale) const {
        return mpi::interaction_between(spec, settings.tol, where.space, sources, targets, scale);
    }

    /// Fixed at its first use, so that the host's arrays stay aligned even if new targets move the partition.
    const handover& handover_to_owners(std::string_view call) {
        require_sources(call);
        if (to_owners) return *to_owners;
        plan.update(where, settle_units(), settings.tol);
        mpi::owned_set* owned = plan.has_trees() ? &plan.decomposition().sources() : nullptr;
        const auto seats = owned != nullptr ? owned->seats(env) : std::span<const mpi::owned_set::seat>();
        buffer<int> ranks;
        buffer<int> copy;
        comm.together([&] {
            ranks.assign(where.sources.points.size(), comm.rank());
            std::ranges::transform(seats, ranks.begin(), &mpi::owned_set::seat::rank);
            copy = ranks;
        });
        mpi::migration way(comm, std::move(copy), env.pool);
        if (owned != nullptr) owned->expect_handover(env, way);
        comm.settle();
        return to_owners.emplace(handover{std::move(ranks), std::move(way)});
    }
};

solver::solver(MPI_Comm comm, const kernel& what, options settings) {
    const traps_masked masked;
    const serial_blas one_thread;
    double seconds = 0;
    state_ =
        mpi::time_into(seconds, [&] { return std::make_unique<state>(comm, what, std::move(settings)); });
    state_->env.precompute_seconds = seconds;
    state_->last.notices = state_->env.notices;
}

solver::solver(solver&& other) noexcept = default;
solver& solver::operator=(solver&& other) noexcept = default;
solver::~solver() = default;

void solver::set_sources(input_view positions, input_view widths) {
    state& s = *state_;
    const call_scope scope(s.env);
    const mpi::stopwatch watch(s.env.setup_seconds);
    mpi::point_set fresh =
        read_points(s.env, s.spec, s.settings.periods, positions, widths, mpi::role::source);
    s.between(fresh, fresh, 1);
    s.where.sources = std::move(fresh);
    if (!s.where.separate_targets) s.where.active.reset();
    s.has_sources = true;
    s.to_owners.reset();
    s.plan.invalidate(change::sources);
}

void solver::set_targets(input_view positions, input_view widths) {
    state& s = *state_;
    const call_scope scope(s.env);
    const mpi::stopwatch watch(s.env.setup_seconds);
    mpi::point_set fresh =
        read_points(s.env, s.spec, s.settings.periods, positions, widths, mpi::role::target);
    s.between(s.where.sources, fresh, 1);
    s.where.separate_targets = std::move(fresh);
    s.where.active.reset();
    s.plan.invalidate(change::targets);
}

void solver::clear_targets() {
    const call_scope scope(state_->env);
    if (!std::exchange(state_->where.separate_targets, std::nullopt)) return;
    state_->where.active.reset();
    state_->plan.invalidate(change::targets);
}

void solver::set_active(std::span<const std::int64_t> indices) {
    state& s = *state_;
    const call_scope scope(s.env);
    const mpi::stopwatch watch(s.env.setup_seconds);
    if (!s.where.separate_targets) s.require_sources("set_active");
    s.where.active = read_active(s.env, s.where.all_targets(), indices);
    // With all of them active, pairs are summed once for both sides and momentum is conserved.
    if (s.where.active->subset.total == s.where.all_targets().total) s.where.active.reset();
    s.plan.invalidate(change::active);
}

void solver::clear_active() {
    const call_scope scope(state_->env);
    if (std::exchange(state_->where.active, std::nullopt)) state_->plan.invalidate(change::active);
}

void solver::evaluate(input_view strengths, const outputs& results, const extra_inputs& extras) {
    const evaluation one{strengths, results, extras};
    evaluate_many({&one, 1});
}

void solver::evaluate_many(std::span<const evaluation> sets) {
    state& s = *state_;
    const call_scope scope(s.env);
    s.require_sources("evaluate");
    s.operators.must_store = false;
    report summary;
    const auto timed = [&](auto step) { return mpi::time_into(summary.seconds.evaluate, step); };
    const auto reader =
        timed([&] { return mpi::batch_reader(s.env, s.spec, s.where, s.settle_units(), sets); });
    if (sets.empty()) return s.comm.settle();
    const double precomputed = s.env.precompute_seconds;
    mpi::effort counts;
    std::string complaint;
    for (std::size_t index = 0; index < reader.batches(); ++index) {
        const mpi::batch given = timed([&] { return reader.read(index); });
        mpi::controller control(s.env, s.spec, s.settings, s.where, s.plan, given, summary);
        const mpi::outcome result = control.solve();
        timed([&] { write_results(s.env, s.where, given, result.values); });
        counts += result.counts;
        if (complaint.empty()) complaint = control.complaint;
    }
    s.env.blocks.end_round();
    summary.seconds.evaluate -= s.env.precompute_seconds - precomputed;
    s.hand_over_notices(summary);
    if (s.settings.method == method::automatic &&
        farfield::usual_method(s.spec, s.settings) == method::direct)
        summary.notices.emplace_back(
            "no fast method reaches this tolerance for this kernel, so all pairs were summed");
    complete_report(s.env, s.where, s.plan, counts, summary);
    s.operators.end_round();  // only now do all ranks know that none has failed
    s.last = std::move(summary);
    if (!complaint.empty()) throw accuracy_error(complaint);
}

/// For the method that very many particles would get.
void solver::precompute(double extent, int levels) {
    constexpr double many = 1e12;
    state& s = *state_;
    const call_scope scope(s.env);
    check_tree_size(s.comm, extent, levels);
    s.operators.must_store = true;
    const mpi::positions where = stand_in_particles(s.spec, extent);
    const auto pair = s.between(where.sources, where.sources, where.scale);
    report summary;
    summary.ranks = s.comm.size();
    summary.method = farfield::choose_method(s.spec, s.settings, pair, {many, many});
    farfield::check_extent(summary.method, pair, extent * where.scale);
    std::unique_ptr<farfield::far_method> far;
    s.comm.together([&] { far = farfield::make_method(summary.method, s.spec, s.settings, s.operators); });
    if (far) {
        const mpi::stopwatch watch(s.env.precompute_seconds);
        summary.order =
            far->precompute(pair, {{}, tree::scaled(where.sources.bounds.high, where.scale)}, levels);
    }
    summary.seconds.precompute = s.comm.max(s.env.precompute_seconds);
    s.hand_over_notices(summary);
    s.last = std::move(summary);
}

std::vector<int> solver::owners() {
    const call_scope scope(state_->env);
    const buffer<int>& ranks = state_->handover_to_owners("owners").ranks;
    std::vector<int> copy;
    state_->comm.together([&] { copy.assign(ranks.begin(), ranks.end()); });
    return copy;
}

void solver::move_to_owners(const void* records, std::size_t count, std::size_t bytes,
                            const std::function<void*(std::size_t count)>& room) {
    state& s = *state_;
    const call_scope scope(s.env);
    const mpi::migration& way = s.handover_to_owners("move_to_owners").way;
    if (s.comm.differs(static_cast<double>(bytes))) refuse("the size of a record differs between ranks");
    buffer<std::byte> moving;
    s.comm.together([&] {
        if (bytes == 0) refuse("a record must have at least one byte");
        if (count != s.where.sources.points.size())
            refuse("there are ", count, " records for ", s.where.sources.points.size(), " sources");
        moving.assign(static_cast<const std::byte*>(records),
                      static_cast<const std::byte*>(records) + count * bytes);
    });
    moving = way.forward(std::move(moving), nullptr, bytes);
    s.comm.together([&] { std::ranges::copy(moving, static_cast<std::byte*>(room(moving.size() / bytes))); });
}

neighbourhood solver::neighbours(double radius) {
    return neighbours({state_->where.sources.points.size(), 1, &radius, 0});
}

neighbourhood solver::neighbours(input_view radii) {
    state& s = *state_;
    const call_scope scope(s.env);
    s.require_sources("neighbours");
    const buffer<double> checked = read_radii(s.env, s.where, radii);
    const physics::interaction pair = s.settle_units();
    s.plan.update(s.where, pair, s.settings.tol);
    const auto stand_in = s.plan.has_trees() ? nullptr : s.plan.domain_of_sources(s.where, pair);
    const mpi::source_numbers numbers(s.comm, checked.size());
    mpi::tagged_lists lists = find_neighbours(s.env, stand_in ? *stand_in : s.plan.decomposition(),
                                              pair.space, s.where.sources, checked, numbers);
    neighbourhood near;
    neighbourhood::route way{s.shared_comm,
                             {s.env, s.where.sources, s.settings.periods, numbers, lists, near.positions}};
    s.comm.together([&] { near.route_ = std::make_shared<neighbourhood::route>(std::move(way)); });
    near.offsets = std::move(lists.offsets), near.indices = std::move(lists.tags);
    return near;
}

void neighbourhood::gather(const void* records, std::size_t count, std::size_t bytes,
                           const std::function<void*(std::size_t count)>& room) const {
    if (!route_) refuse("this neighbourhood did not come from a solver");
    route_->ghosts.gather(*route_->comm, records, count, bytes, room);
}

const report& solver::last_report() const noexcept { return state_->last; }

std::vector<std::vector<int>> solver::thread_cpus() const { return state_->env.pool.where().cpus; }

}  // namespace halofmm
