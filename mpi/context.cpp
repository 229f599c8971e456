#include "mpi/context.hpp"

#include <numeric>
#include <sstream>

#include <halofmm/errors.hpp>

namespace halofmm::mpi {
namespace {

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
    std::ostringstream text;
    (text << ... << parts);
    throw input_error(text.str());
}

void check_range(std::string_view name, int value, int highest) {
    if (value < 0 || value > highest) refuse(name, " must be between 0 and ", highest, ", not ", value);
}

void check_values(const options& settings) {
    const bool single = settings.precision == precision::float32;
    const double tightest = single ? 1e-5 : 1e-13;
    if (!(settings.tol >= tightest && settings.tol <= 1e-2)) {
        refuse("tol must be between ", tightest, " and 0.01", single ? " in single precision" : "", ", not ",
               settings.tol);
    }
    check_range("method", static_cast<int>(settings.method), static_cast<int>(method::direct));
    check_range("precision", static_cast<int>(settings.precision), static_cast<int>(precision::float32));
    check_range("order", settings.order, single ? kernels::highest_float_order : farfield::highest_order);
    check_range("leaf size", settings.leaf_size, 1'000'000);
    check_range("threads", settings.threads, 4096);
    check_range("check", settings.check, 10'000'000);
}

void check_agreement(const communicator& comm, const options& settings) {
    const std::array<std::string_view, 6> names{"tol", "method", "precision", "order", "leaf size", "check"};
    std::array<double, names.size()> lowest{settings.tol,
                                            static_cast<double>(settings.method),
                                            static_cast<double>(settings.precision),
                                            static_cast<double>(settings.order),
                                            static_cast<double>(settings.leaf_size),
                                            static_cast<double>(settings.check)};
    auto highest = lowest;
    comm.reduce(lowest, MPI_MIN);
    comm.reduce(highest, MPI_MAX);
    for (std::size_t i = 0; i < names.size(); ++i) {
        if (lowest[i] != highest[i]) refuse("the option ", names[i], " differs between ranks");
    }
}

options validated(const communicator& comm, options settings) {
    comm.together([&] { check_values(settings); });
    check_agreement(comm, settings);
    if (settings.method == method::automatic) settings.method = method::solid;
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

context::context(MPI_Comm original, options chosen, traffic_limits limits)
    : comm(original, limits),
      settings(validated(comm, std::move(chosen))),
      tuning(settings.tol, settings.leaf_size) {
    threads::cpu_list allowed;
    comm.together([&] {
        table = &table_or_refusal(settings.isa);
        allowed = threads::allowed_cpus();
    });
    const auto neighbours = gather_masks(comm, allowed);
    comm.together([&] {
        pool = std::make_unique<threads::pool>(
            threads::place_threads(neighbours.first, neighbours.second, settings.threads));
        if (settings.method == method::solid) far_method = farfield::solid_harmonics(*table, *pool);
    });
}

}  // namespace halofmm::mpi
