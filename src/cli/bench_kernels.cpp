// The kernels on particles, on leaves that are in cache. Times are for one pair (P2P) or one particle.
#include <array>
#include <random>

#include "src/cli/bench.hpp"
#include "src/cli/bench_table.hpp"
#include "src/support/buffer.hpp"

namespace halofmm::cli {
namespace {

constexpr int bench_leaf_size = 256;

/// Random particles in a cube of side 1 around (centre, 0, 0), and their field.
class bench_leaf {
public:
    explicit bench_leaf(double centre) {
        std::mt19937 random(1);
        std::uniform_real_distribution<double> uniform(-0.5, 0.5);
        for (double& value : numbers_) value = uniform(random);
        for (int i = 0; i < stride; ++i) numbers_[i] += centre;
    }

    kernels::source_arrays sources() { return {at(0), at(1), at(2), at(3), bench_leaf_size}; }
    kernels::point_targets targets() { return {{{at(0), at(1), at(2)}, bench_leaf_size}, at(4), stride, 1}; }
    kernels::particle_arrays arrays() {
        return {{at(0), at(1), at(2)}, nullptr, at(3), stride, nullptr, 0, at(4), stride, bench_leaf_size};
    }

private:
    static constexpr int stride = bench_leaf_size + kernels::particle_padding;

    double* at(int column) { return numbers_.data() + column * stride; }

    buffer<double> numbers_ = buffer<double>(8 * stride, 0.0);
};

template <class real>
class kernel_bench {
public:
    kernel_bench(isa set, bench_table& table)
        : name_(name(set)), set_(kernels::kernels_for<real>(kernels::table_for(set))), table_(table) {}

    /// The operations count an inverse square root as one.
    void p2p(bool mutual) {
        const kernels::particle_range all{0, bench_leaf_size};
        kernels::near_task task{};
        task.targets = near_.arrays();
        task.sources = far_.arrays();
        task.ranges = &all;
        task.range_count = 1;
        task.sides = mutual ? kernels::pairing::mutual : kernels::pairing::one_sided;
        task.size = 1;
        record(mutual ? "p2p_mutual" : "p2p", 0, bench_leaf_size * bench_leaf_size, mutual ? 29 : 20,
               [&] { set_.p2p(task); });
    }

    /// Each coefficient costs 4 operations of the recurrence, and 4 for P2M or 12 for L2P with its gradient.
    void expansions(int order) {
        const kernels::expansion_site site{{0, 0, 0}, 1, order};
        const int coefficients = order * (order + 1) / 2;
        buffer<real> sums(set_.lanes * kernels::sum_vectors(order), real{0});
        buffer<real> values(kernels::sum_vectors(order), real{0});
        buffer<real> scratch(kernels::l2p_scratch(order));
        record("p2m", order, bench_leaf_size, 8 * coefficients,
               [&] { set_.p2m(site, near_.sources(), sums.data(), values.data()); });
        record("l2p", order, bench_leaf_size, 16 * coefficients,
               [&] { set_.l2p(site, values.data(), 1, near_.targets(), scratch.data()); });
    }

private:
    void record(const char* kernel, int order, int items, int flops_each, const std::function<void()>& work) {
        const double seconds = best_seconds(work) / items;
        table_.add({{"kernel", kernel},
                    {"isa", name_},
                    {"precision", precision_word<real>()},
                    {"order", order},
                    {"ns", 1e9 * seconds},
                    {"gflops", 1e-9 * flops_each / seconds},
                    {"share_of_peak", flops_each / seconds / peak_}});
    }

    std::string name_;
    const kernels::kernel_set<real>& set_;
    bench_table& table_;
    double peak_ = peak_flops(set_);
    bench_leaf near_{0};
    bench_leaf far_{1.1};
};

template <class real>
void measure_kernels(isa set, int only_order, bench_table& table) {
    kernel_bench<real> bench(set, table);
    bench.p2p(false);
    bench.p2p(true);
    for (const int order : only_order > 0 ? std::vector{only_order} : std::vector{4, 10, 18}) {
        if (sizeof(real) == sizeof(double) || order <= kernels::highest_float_order) bench.expansions(order);
    }
}

}  // namespace

void run_bench_kernels(MPI_Comm comm, const bench_arguments& arguments) {
    run_benchmark(comm, "kernels", arguments.json, [&](bench_table& table) {
        check_bench_arguments(arguments);
        for (const isa set :
             arguments.isa == isa::automatic ? available_isas() : std::vector{arguments.isa}) {
            measure_kernels<double>(set, arguments.order, table);
            measure_kernels<float>(set, arguments.order, table);
        }
    });
}

}  // namespace halofmm::cli
