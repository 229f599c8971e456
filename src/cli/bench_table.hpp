// What the benchmarks share: the clock, the yardstick, and a table of results.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <string>
#include <variant>
#include <vector>

#include "kernels/table.hpp"
#include "src/cli/bench.hpp"

namespace halofmm::cli {

/// Rows go to standard output as they are measured, and to a JSON file at the end.
class bench_table {
public:
    struct cell {
        std::string column;
        std::variant<std::string, std::int64_t, double> value;
    };
    using row = std::vector<cell>;

    /// All rows have the columns of the first.
    void add(const row& cells);

    [[nodiscard]] std::string json(const std::string& benchmark) const;

private:
    std::vector<row> rows_;
};

/// Collective. Every rank calls `measure`, and rank 0 fills the table. A JSON file that cannot be written is
/// refused before that.
void run_collective_benchmark(MPI_Comm comm, const std::string& benchmark, const std::string& json_path,
                              const std::function<void(bench_table&)>& measure);

/// The same, but rank 0 alone calls `measure`.
void run_benchmark(MPI_Comm comm, const std::string& benchmark, const std::string& json_path,
                   const std::function<void(bench_table&)>& measure);

/// The shortest of the calls of `work` that fit in a twentieth of a second, and of at least two.
double best_seconds(const std::function<void()>& work);

/// Throws input_error for an instruction set or an order that this machine cannot run.
void check_bench_arguments(const bench_arguments& arguments);

template <class real>
std::string precision_word() {
    return sizeof(real) == sizeof(float) ? "single" : "double";
}

/// Floating-point operations a second of multiply-adds on registers.
template <class real>
double peak_flops(const kernels::kernel_set<real>& set) {
    double flops = 0;
    const double seconds = best_seconds([&] {
        real factor = 0.5;
        flops = double(set.multiply_adds(100000, factor));
    });
    return flops / seconds;
}

}  // namespace halofmm::cli
