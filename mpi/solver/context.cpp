#include "mpi/solver/context.hpp"

#include <numeric>

#include "mpi/solver/rank_team.hpp"
#include "src/farfield/interpolated/cell_method.hpp"
#include "src/support/refusal.hpp"

namespace halofmm::mpi {
namespace {

void check_range(std::string_view name, int value, int highest) {
    if (value < 0 || value > highest) refuse(name, " must be between 0 and ", highest, ", not ", value);
}

void check_values(const options& settings) {
    const bool single = settings.precision == precision::float32;
    const double tightest = single ? 1e-5 : 1e-13;
    if (!(settings.tol >= tightest && settings.tol <= 1e-2)) {
        refuse("tol must be between ", tightest, " and 0.01", single ? " in single precision" : "", ", not ",
               settings.tol, settings.tol == options{}.tol ? ", its default" : "");
    }
    if (!(settings.periodic >= 0 && std::isfinite(settings.periodic)))
        refuse("the side of the periodic cube must be positive, not ", settings.periodic);
    check_range("method", static_cast<int>(settings.method), static_cast<int>(method::chebyshev));
    check_range("precision", static_cast<int>(settings.precision), static_cast<int>(precision::float32));
    check_range("order", settings.order, single ? kernels::highest_float_order : farfield::highest_order);
    check_range("leaf size", settings.leaf_size, 1'000'000);
    check_range("threads", settings.threads, 4096);
    check_range("check", settings.check, 10'000'000);
}

void check_agreement(const communicator& comm, std::span<const physics::parameter> parameters) {
    std::vector<double> extremes;
    for (const auto& [name, value] : parameters) extremes.insert(extremes.end(), {value, -value});
    comm.reduce(extremes, MPI_MAX);
    for (std::size_t i = 0; i < parameters.size(); ++i) {
        if (extremes[2 * i] != -extremes[2 * i + 1])
            refuse("the option ", parameters[i].name, " differs between ranks");
    }
}

std::vector<physics::parameter> shared_options(const kernel& spec, const options& settings) {
    const auto number = [](auto value) { return static_cast<double>(value); };
    return {{"kernel", number(spec.index())},          {"tol", settings.tol},
            {"periodic", settings.periodic},           {"method", number(settings.method)},
            {"precision", number(settings.precision)}, {"order", number(settings.order)},
            {"leaf size", number(settings.leaf_size)}, {"check", number(settings.check)}};
}

options validated(const communicator& comm, const kernel& spec, options settings) {
    std::vector<physics::parameter> of_kernel;
    comm.together([&] {
        check_values(settings);
        of_kernel = physics::checked_parameters(spec);
    });
    check_agreement(comm, shared_options(spec, settings));
    check_agreement(comm, of_kernel);
    farfield::check_method(spec, settings);
    return settings;
}

const kernels::table& table_or_refusal(isa set) {
    try {
        return kernels::table_for(set);
    } catch (const std::invalid_argument& e) {
        refuse(e.what());
    }
}

/// Collective: the allowed CPUs of every rank on this machine, and this rank's place among them.
std::pair<std::vector<threads::cpu_list>, int> gather_masks(const communicator& comm,
                                                            const threads::cpu_list& mine) {
    MPI_Comm machine = MPI_COMM_NULL;
    check(MPI_Comm_split_type(comm.handle(), MPI_COMM_TYPE_SHARED, comm.rank(), MPI_INFO_NULL, &machine));
    int self = 0;
    int neighbours = 0;
    MPI_Comm_rank(machine, &self);
    MPI_Comm_size(machine, &neighbours);
    const int count = static_cast<int>(mine.size());
    std::vector<int> counts(neighbours);
    check(MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, machine));
    std::vector<int> starts(neighbours + 1);
    std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
    std::vector<int> cpus(starts.back());
    check(MPI_Allgatherv(mine.data(), count, MPI_INT, cpus.data(), counts.data(), starts.data(), MPI_INT,
                         machine));
    MPI_Comm_free(&machine);
    std::vector<threads::cpu_list> masks(neighbours);
    for (int i = 0; i < neighbours; ++i)
        masks[i].assign(cpus.begin() + starts[i], cpus.begin() + starts[i + 1]);
    return {std::move(masks), self};
}

}  // namespace

context::context(MPI_Comm original, kernel chosen_kernel, options chosen, traffic_limits limits)
    : comm(original, limits),
      spec(std::move(chosen_kernel)),
      settings(validated(comm, spec, std::move(chosen))),
      tuning(settings.tol, settings.leaf_size),
      method(settings.method) {
    threads::cpu_list allowed;
    comm.together([&] {
        table = &table_or_refusal(settings.isa);
        allowed = threads::allowed_cpus();
    });
    const auto neighbours = gather_masks(comm, allowed);
    comm.together([&] {
        pool = std::make_unique<threads::pool>(
            threads::place_threads(neighbours.first, neighbours.second, settings.threads));
        pool->run([&](int worker) {
            if (worker > 0) block_store::use(&blocks);
        });
        builders = std::make_unique<rank_team>(comm, *pool);
        operators = std::make_unique<farfield::operator_store>(*table, *pool, *builders, settings.cache);
    });
    use(method == method::automatic ? farfield::usual_method(spec, settings) : method);
}

context::~context() = default;

void context::use(halofmm::method chosen) {
    std::unique_ptr<farfield::far_method> made;
    comm.together([&] {
        if (chosen == method::solid) made = farfield::solid_harmonics(*table, *pool);
        if (farfield::uses_cells(chosen))
            made = std::make_unique<farfield::cell_method>(chosen, spec, settings, *operators);
    });
    far_method = std::move(made);
    method = chosen;
}

std::vector<std::string> context::take_notices() {
    std::ranges::move(std::exchange(operators->notices, {}), std::back_inserter(notices));
    // Each attempt may have said the same.
    std::ranges::sort(notices);
    notices.erase(std::unique(notices.begin(), notices.end()), notices.end());
    return std::exchange(notices, {});
}

}  // namespace halofmm::mpi
