// What a solver has from its construction on, and all its steps share.
#pragma once

#include <chrono>
#include <string_view>

#include "mpi/comm/communicator.hpp"
#include "src/farfield/far_field.hpp"
#include "src/farfield/methods.hpp"
#include "src/farfield/tuning.hpp"

namespace halofmm::farfield {
class operator_store;
class team;
}  // namespace halofmm::farfield

namespace halofmm::mpi {

/// Adds the wall time of its life to a number of seconds.
class stopwatch {
public:
    explicit stopwatch(double& seconds) : seconds_(seconds) {}
    stopwatch(const stopwatch&) = delete;
    stopwatch& operator=(const stopwatch&) = delete;
    ~stopwatch() {
        seconds_ += std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
    }

private:
    double& seconds_;
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

enum class phase { partition, tree, halo_setup, lists, migration, upward, halo, near, orders, downward };

inline constexpr std::array<std::string_view, 10> phase_names{
    "partition", "tree", "halo_setup", "lists", "migration", "upward", "halo", "near", "orders", "downward"};

class context {
public:
    /// Collective. Throws input_error if the kernel or the options are invalid or differ between ranks.
    context(MPI_Comm original, kernel chosen_kernel, options chosen, traffic_limits limits = {});
    ~context();

    block_store blocks;
    communicator comm;
    kernel spec;
    options settings;
    farfield::tuning tuning;
    const kernels::table* table = nullptr;
    std::unique_ptr<threads::pool> pool;
    std::unique_ptr<farfield::team> builders;
    std::unique_ptr<farfield::operator_store> operators;
    /// The one in use, which is never `automatic`.
    halofmm::method method;
    std::unique_ptr<farfield::far_method> far_method;  ///< null for `direct`
    double precompute_seconds = 0;
    std::vector<std::string> notices;  ///< for the next report
    std::array<double, phase_names.size()> phase_seconds{};

    /// Collective. No plan of the method before may be left.
    void use(halofmm::method chosen);

    /// Empties them, and those of the operators.
    std::vector<std::string> take_notices();

    [[nodiscard]] stopwatch time(phase which) { return stopwatch(phase_seconds[static_cast<int>(which)]); }

    /// Times a local step that may fail.
    template <class Step>
    void together(phase which, Step&& step) {
        const auto watch = time(which);
        comm.together([&] {
            tell(phase_names[static_cast<int>(which)], 0);
            step();
        });
    }

    /// Runs the caller's code, so it belongs inside together().
    void tell(std::string_view step, double fraction) const {
        if (settings.progress) settings.progress(step, fraction);
    }
};

}  // namespace halofmm::mpi
