// 4,096 random shifts between 512 sources and 512 targets, grouped by target, through the public interface.
#include <halofmm/harmonics.hpp>
#include <halofmm/translations.hpp>

#include <array>
#include <cmath>
#include <random>

#include "src/cli/bench.hpp"
#include "src/cli/bench_naive.hpp"
#include "src/cli/bench_table.hpp"
#include "src/solid/operator_data.hpp"

namespace halofmm::cli {
namespace {

using kernels::translation;

template <class real>
struct translation_workload {
    std::vector<solid<real>> sources;
    std::vector<solid<real>> targets;
    std::vector<translation_info<real>> list;

    translation_workload(translation kind, int order) : targets(512, solid<real>(order)) {
        std::mt19937 random(1);
        const auto somewhere = [&](real distance) {
            std::normal_distribution<real> normal;
            const std::array<real, 3> to{normal(random), normal(random), normal(random)};
            const real scale = distance / std::hypot(to[0], to[1], to[2]);
            return std::array{scale * to[0], scale * to[1], scale * to[2]};
        };
        const bool local = kind == translation::l2l;
        while (sources.size() < targets.size()) {
            const auto [x, y, z] = somewhere(local ? 6 : 1);
            sources.push_back(local ? harmonics::S(order, x, y, z) : harmonics::R(order, x, y, z));
        }
        for (std::size_t i = 0; i < 8 * targets.size(); ++i) {
            const auto [x, y, z] = somewhere(kind == translation::m2l ? 5 : 1);
            list.push_back({&sources[random() % sources.size()], &targets[i / 8], x, y, z});
        }
    }

    void run(translation kind, const operator_handle<real>& op, buffer_handle<real>& buffer) const {
        const auto* end = list.data() + list.size();
        if (kind == translation::m2m) m2m(op, buffer, list.data(), end);
        if (kind == translation::m2l) m2l(op, buffer, list.data(), end);
        if (kind == translation::l2l) l2l(op, buffer, list.data(), end);
    }
};

/// Of the O(P³) method: four exchanges of axes, four turns and two scalings of each degree, and the shift.
double translation_flops(translation kind, int order) {
    double flops = 0;
    for (int n = 0; n < order; ++n) {
        const int height = order - n;  // of column n
        const int entries = kind == translation::m2l ? height * height : height * (height + 1) / 2;
        flops += 4 * 2 * (n * n + n + 1) + 4 * 6 * n + 2 * (2 * n + 1) + (n == 0 ? 2 : 4) * entries;
    }
    return flops;
}

template <class real>
void measure_translations(const bench_arguments& arguments, bench_table& table) {
    const kernels::table& set = kernels::table_for(arguments.isa);
    const double peak = peak_flops(kernels::kernels_for<real>(set));
    const auto orders =
        arguments.order > 0 ? std::vector{arguments.order} : std::vector{4, 6, 8, 10, 12, 15, 18, 20, 30, 50};
    for (const translation kind : {translation::m2l, translation::m2m, translation::l2l}) {
        for (const int order : orders) {
            if (order > int(operator_data<real>::highest_order)) continue;
            const operator_handle<real> op(order, set.set);
            buffer_handle<real> buffer(op);
            const translation_workload<real> work(kind, order);
            const double fast = best_seconds([&] { work.run(kind, op, buffer); }) / double(work.list.size());
            const double naive = best_seconds([&] { translate_naively(kind, work.list.front()); });
            const double rate = translation_flops(kind, order) / fast;
            table.add({{"operation", std::array{"m2m", "m2l", "l2l"}[int(kind)]},
                       {"isa", std::string(name(set.set))},
                       {"precision", precision_word<real>()},
                       {"order", order},
                       {"ns", 1e9 * fast},
                       {"naive_ns", 1e9 * naive},
                       {"speedup", naive / fast},
                       {"gflops", 1e-9 * rate},
                       {"share_of_peak", rate / peak}});
        }
    }
}

}  // namespace

void run_bench_translations(MPI_Comm comm, const bench_arguments& arguments) {
    run_benchmark(comm, "translations", arguments.json, [&](bench_table& table) {
        check_bench_arguments(arguments);
        measure_translations<double>(arguments, table);
        measure_translations<float>(arguments, table);
    });
}

}  // namespace halofmm::cli
