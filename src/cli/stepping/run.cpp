// The order of writing is what lets a run be killed at any moment. A snapshot appears in one step, after all
// earlier rows of the diagnostics are on the disk and before its own. A restart keeps those rows and writes
// the others again. final.npy exists only while the run is complete.
#include "src/cli/stepping/run.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <optional>
#include <sstream>

#include "src/cli/console.hpp"
#include "src/cli/particles.hpp"
#include "src/cli/paths.hpp"
#include "src/cli/peak_memory.hpp"
#include "src/cli/record.hpp"
#include "src/cli/stepping/diagnostics_log.hpp"
#include "src/cli/stepping/input_order.hpp"
#include "src/cli/stepping/origin.hpp"
#include "src/cli/stepping/stop_signal.hpp"
#include "src/cli/stepping/watch.hpp"
#include "src/io/formats.hpp"
#include "src/io/strings.hpp"

namespace halofmm::cli {
namespace {

/// Once the solver has taken the first particles, it refuses later ones only if the run has ruined them. It
/// can also fail for lack of memory.
bool blames_particles(const error& failure) {
    return dynamic_cast<const input_error*>(&failure) != nullptr ||
           std::string_view(failure.what()).find("overflows") != std::string_view::npos;
}

class run {
public:
    /// Refuses whatever can be refused without the particles.
    run(MPI_Comm comm, const model& physics, const run_arguments& arguments)
        : comm_(comm),
          physics_(physics),
          user_(comm, arguments.quiet),
          folder_(comm, arguments.folder),
          arguments_(with_inherited_physics(comm, arguments, folder_, user_)),
          solver_(comm, make_kernel(arguments_.kernel), settings_with_progress()) {
        if (!arguments.report.empty()) open_report();
    }

    void start() {
        origin first;
        record_.read_seconds =
            slowest_seconds(comm_, [&] { first = find_origin(comm_, physics_, arguments_, folder_, user_); });
        header_ = first.state.header;
        snapshot_number_ = first.snapshot_number;
        record_.source_columns = columns_used(arguments_.kernel, first.columns_read);
        record_.widths = widths_used(comm_, arguments_.kernel, first.state.particles);
        if (own_widths(comm_, arguments_.kernel, first.state.particles).given()) solver_.use_own_widths();
        if (arguments_.blocks.levels > 1 && record_.widths.least == 0)
            user_.notice(
                "particles without softening always take the shortest step; give them a --softening");
        simulation_ = physics_.start(solver_, first.state.particles, arguments_.blocks);
        pass_on_notices();
        diagnose();
        first_step_ = header_.step;
        first_watched_ = *diagnostic(physics_.watched);

        // No file has changed so far.
        if (!first.resumed) save();
        log_.emplace(comm_, folder_.diagnostics_path(), physics_.diagnostics, header_.step);
        if (!physics_.structure.empty() && !solver_.is_periodic())
            structure_log_.emplace(comm_, folder_.structure_path(), physics_.structure, header_.step);
        if (first.resumed) clear_up_after(first);
        begin_watch();
        append_rows();
    }

    void step_on() {
        const std::int64_t tenth = (arguments_.steps + 9) / 10;
        const std::int64_t interval = arguments_.snapshot_every > 0 ? arguments_.snapshot_every : tenth;
        for (bool stop = stop_requested(comm_); !stop && !complete();) {
            advance();
            watch_->observe(header_.step, diagnostics_, user_);
            pass_on_notices();
            stop = stop_requested(comm_);
            if (stop || complete() || header_.step % interval == 0) {
                sync_logs();
                ++snapshot_number_;
                save();
            }
            append_rows();
            show_progress();
        }
    }

    void finish() {
        sync_logs();
        if (complete()) {
            write_final();
        } else {
            user_.notice("stopped by a signal at step " + std::to_string(header_.step) + ", which is in " +
                         folder_.snapshot_path(snapshot_number_) + "; --restart goes on from there");
        }
        record_.solved = solver_.account();
        record_.notices = user_.notices();
        record_.energy = diagnostic("potential");
        record_.step = header_.step;
        record_.peak_rss_bytes = largest_peak_rss(comm_);
        if (report_file_) report_file_->write(json_report(arguments_, record_), [](const auto&) {});
        user_.tell(summary(arguments_, record_) + course());
        if (solver_.misses() == 0) return;
        throw accuracy_error(io::counted(solver_.misses(), "evaluation") + " missed the tolerance; " +
                             watch_->divergence().value_or("the last: " + solver_.last_miss()));
    }

private:
    [[nodiscard]] bool complete() const { return header_.step == arguments_.steps; }

    void append_rows() const {
        if (structure_log_) structure_log_->append(header_.step, header_.time, simulation_->structure());
        log_->append(header_.step, header_.time, diagnostics_);
    }

    void sync_logs() const {
        if (structure_log_) structure_log_->sync();
        log_->sync();
    }

    void pass_on_notices() {
        for (const std::string& notice : solver_.account().notices) user_.notice(notice);
    }

    /// From the log's first row, or each restart would forgive the error so far.
    void begin_watch() {
        if (const std::vector<double> row = log_->first_row(); !row.empty()) {
            watch_.emplace(physics_, std::llround(row[0]), std::vector(row.begin() + 2, row.end()));
        } else {
            watch_.emplace(physics_, header_.step, diagnostics_);
        }
        watch_->observe(header_.step, diagnostics_, user_);
    }

    [[nodiscard]] std::optional<double> diagnostic(const std::string& name) const {
        const auto found = std::ranges::find(physics_.diagnostics, name);
        if (found == physics_.diagnostics.end()) return std::nullopt;
        return diagnostics_[found - physics_.diagnostics.begin()];
    }

    /// The solver's calls keep the lines coming during a long step.
    options settings_with_progress() {
        options settings = arguments_.settings;
        settings.progress = [this](std::string_view /*phase*/, double /*fraction*/) { show_progress(); };
        return settings;
    }

    void show_progress() {
        const auto done =
            static_cast<double>(header_.step) / std::max(1.0, static_cast<double>(arguments_.steps));
        user_.progress(status_, done);
    }

    void open_report() {
        if (folder_.owns(arguments_.report))
            throw input_error("--report " + arguments_.report + " would replace one of the run's files");
        io::together(comm_, [&] {
            refuse_replacing("--report", arguments_.report, {arguments_.input, arguments_.config});
        });
        report_file_.emplace(comm_, arguments_.report);
    }

    void clear_up_after(const origin& first) {
        const std::string path = folder_.snapshot_path(snapshot_number_);
        user_.tell("restarting at step " + std::to_string(header_.step) + " from " + path + '\n');
        if (log_->last_step_found() < header_.step - 1)
            user_.notice(folder_.diagnostics_path() + " lacks rows before step " +
                         std::to_string(header_.step));
        const auto keep = [&](const std::string& file) {
            const std::string name = folder_.set_aside(file);
            if (!name.empty()) user_.notice(file + " is kept as " + name);
        };
        std::ranges::for_each(first.damaged, keep);
        // The final particles are those of the log's last step, so as a rule the snapshot has them too.
        if (log_->last_step_found() != header_.step) keep(folder_.final_path());
        if (!complete()) folder_.remove(folder_.final_path());
        folder_.remove_drafts();
        write_description(comm_, path, physics_, first.state);
    }

    void advance() {
        try {
            simulation_->advance(arguments_.dt);
        } catch (const error& failure) {
            if (blames_particles(failure)) fail_out_of_range(header_.step + 1);
            const std::optional<std::string> divergence = watch_->divergence();
            fail_at(header_.step + 1, (divergence ? *divergence + "; " : "") + failure.what());
        }
        header_.time = static_cast<double>(++header_.step) * arguments_.dt;
        diagnose();
    }

    [[noreturn]] static void fail_at(std::int64_t step, const std::string& cause) {
        throw error("step " + std::to_string(step) + ": " + cause);
    }

    [[noreturn]] void fail_out_of_range(std::int64_t step) const {
        const std::string cause = "the particles have left the range of doubles";
        fail_at(step,
                watch_ ? watch_->divergence().value_or("the run has diverged") + ", and " + cause : cause);
    }

    void diagnose() {
        diagnostics_ = simulation_->diagnose();
        if (!std::ranges::all_of(diagnostics_, [](double value) { return std::isfinite(value); }))
            fail_out_of_range(header_.step);
        std::ostringstream status;
        status << "step " << header_.step << " of " << arguments_.steps << ", " << physics_.watched << ' '
               << std::setprecision(9) << *diagnostic(physics_.watched);
        status_ = status.str();
    }

    void save() {
        record_.write_seconds += slowest_seconds(comm_, [&] {
            write_snapshot(comm_, folder_.snapshot_path(snapshot_number_), physics_,
                           {header_, in_input_order(comm_, simulation_->particles())});
        });
    }

    void write_final() {
        record_.write_seconds += slowest_seconds(comm_, [&] {
            io::table particles = in_input_order(comm_, simulation_->particles());
            io::together(comm_, [&] { particles = with_columns(particles, physics_.final_columns); });
            io::table_output(comm_, folder_.final_path()).write(particles);
        });
    }

    /// The summary's last line.
    [[nodiscard]] std::string course() const {
        std::ostringstream out;
        out << "steps   " << first_step_ << " to " << header_.step << "; " << physics_.watched << ' '
            << std::setprecision(12) << first_watched_ << " to " << *diagnostic(physics_.watched) << "; "
            << watch_->change() << '\n';
        return out.str();
    }

    MPI_Comm comm_;
    const model& physics_;
    console user_;
    run_folder folder_;
    run_arguments arguments_;
    std::string status_ = "starting";
    snapshot_header header_;
    field_solver solver_;
    std::optional<io::output_file> report_file_;
    std::optional<run_watch> watch_;
    std::optional<diagnostics_log> log_;
    std::optional<diagnostics_log> structure_log_;
    std::unique_ptr<simulation> simulation_;
    std::vector<double> diagnostics_;
    int snapshot_number_ = 0;  // of the last one
    std::int64_t first_step_ = 0;
    double first_watched_ = 0;
    work_record record_;
};

}  // namespace

void run_steps(MPI_Comm comm, const model& physics, const run_arguments& arguments) {
    catch_stop_signals();
    run whole(comm, physics, arguments);
    whole.start();
    whole.step_on();
    whole.finish();
}

}  // namespace halofmm::cli
