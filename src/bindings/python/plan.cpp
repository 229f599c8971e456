#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <mutex>
#include <optional>

#include <halofmm/solver.hpp>

#include "mpi/comm/communicator.hpp"
#include "src/bindings/python/arrays.hpp"
#include "src/bindings/python/bindings.hpp"
#include "src/bindings/python/process.hpp"
#include "src/bindings/python/settings.hpp"
#include "src/physics/catalogue.hpp"
#include "src/support/refusal.hpp"

namespace halofmm::python {
namespace {

/// Passes progress on to Python, which is also the interpreter's chance to see a signal.
class progress_relay {
public:
    using clock = std::chrono::steady_clock;

    void listen(py::object listener, double interval) {
        listener_ = std::move(listener);
        interval_ = std::chrono::duration<double>(interval);
    }

    /// Without the GIL.
    void tell(std::string_view phase, double fraction) {
        if (clock::now() - last_told_ < interval_) return;
        last_told_ = clock::now();
        const py::gil_scoped_acquire gil;
        try {
            listener_(phase, fraction);
        } catch (py::error_already_set& raised) {
            interruption_ = raised.value();
            if (raised.trace()) PyException_SetTraceback(interruption_.ptr(), raised.trace().ptr());
            throw error("interrupted by " + std::string(py::repr(interruption_)));
        }
    }

    /// What the listener raised, once; else None.
    py::object take_interruption() { return std::exchange(interruption_, py::none()); }

private:
    py::object listener_;
    py::object interruption_ = py::none();
    std::chrono::duration<double> interval_{};
    clock::time_point last_told_ = clock::now();
};

/// The solver, and a communicator on which the ranks agree that Python found nothing wrong.
struct team {
    explicit team(MPI_Comm original) : comm(original) {}

    mpi::communicator comm;
    std::optional<solver> fmm;
};

std::unique_ptr<team> join(std::optional<MPI_Fint> handle) {
    start_mpi_once();
    require_mpi();
    const py::gil_scoped_release unlocked;
    MPI_Comm original = handle ? MPI_Comm_f2c(*handle) : MPI_COMM_SELF;
    int ranks = 0;
    if (original != MPI_COMM_NULL) mpi::check(MPI_Comm_size(original, &ranks));
    // Threads must not duplicate one communicator at once. Among several ranks only the user can order them.
    static std::mutex alone;
    const auto turn = ranks == 1 ? std::unique_lock(alone) : std::unique_lock<std::mutex>();
    return std::make_unique<team>(original);
}

/// One call's arrays, from the moment that Python has checked them until they are no longer needed. Borrowing
/// them can fail on one rank, so it precedes the ranks' agreement.
struct arguments {
    borrowed_arrays arrays;
    input_view positions;
    input_view widths;
    std::vector<evaluation> sets;

    static std::unique_ptr<arguments> of_points(py::handle positions, py::handle widths) {
        auto made = std::make_unique<arguments>();
        made->positions = made->arrays.input(positions);
        made->widths = made->arrays.input(widths);
        return made;
    }

    static std::unique_ptr<arguments> of_sets(const std::vector<py::dict>& sets) {
        auto made = std::make_unique<arguments>();
        for (const py::dict& set : sets) {
            const auto in = [&](const char* name) { return made->arrays.input(set.attr("get")(name)); };
            evaluation& views = made->sets.emplace_back();
            views.strengths = in("strengths");
            views.extras = {in("dipoles"), in("velocities"), in("target_velocities"), in("target_strengths")};
            for (std::size_t q = 0; q < physics::quantity_names.size(); ++q) {
                physics::slot_of(views.results, static_cast<physics::quantity>(q)) =
                    made->arrays.output(set.attr("get")(physics::quantity_names[q]));
            }
        }
        return made;
    }
};

py::buffer_info packed_bytes(const py::buffer& array) {
    py::buffer_info bytes = array.request();
    if (bytes.ndim != 1 || (bytes.size > 1 && bytes.strides[0] != bytes.itemsize))
        refuse("the array is not packed");
    return bytes;
}

/// The solver behind halofmm.Solver, which lets one thread in at a time.
class plan {
public:
    explicit plan(std::optional<MPI_Fint> comm) : team_(join(comm)) {}
    plan(const plan&) = delete;
    plan& operator=(const plan&) = delete;
    ~plan() { close(); }

    void close() { mpi_forbids_this_thread() ? team_.abandon() : team_.close(); }
    [[nodiscard]] bool inherited() const { return team_.inherited(); }
    py::object take_interruption() { return progress_.take_interruption(); }

    team& usable() {
        team& all = team_.get();
        require_mpi();
        return all;
    }

    /// Throws on every rank if any has a `fault`.
    void agree(const std::optional<std::string>& fault, bool bad_input) {
        const mpi::communicator& comm = usable().comm;
        const py::gil_scoped_release unlocked;
        comm.together([&] {
            if (fault && bad_input) throw input_error(*fault);
            if (fault) throw error(*fault);
        });
    }

    bool same_on_all_ranks(std::uint32_t value) {
        const mpi::communicator& comm = usable().comm;
        const py::gil_scoped_release unlocked;
        return !comm.any(comm.max<std::int64_t>(value) != value);
    }

    void start(const settings& given, py::object listener, double interval) {
        team& all = usable();
        progress_.listen(std::move(listener), interval);
        options chosen = given.chosen;
        chosen.progress = [this](std::string_view phase, double fraction) {
            progress_.tell(phase, fraction);
        };
        const py::gil_scoped_release unlocked;
        all.fmm.emplace(all.comm.handle(), given.what, std::move(chosen));
    }

    /// Runs `call(solver)` without the GIL.
    template <class Call>
    auto run(Call call) {
        solver& fmm = usable().fmm.value();
        const py::gil_scoped_release unlocked;
        return call(fmm);
    }

    /// For what needs no MPI.
    [[nodiscard]] const solver& local() const { return team_.get().fmm.value(); }

private:
    progress_relay progress_;
    process_bound<team> team_;
};

void set_active(plan& self, const py::buffer& indices) {
    const py::buffer_info held = packed_bytes(indices);
    const std::span all(static_cast<const std::int64_t*>(held.ptr), held.size * held.itemsize / 8);
    self.run([&](solver& fmm) { fmm.set_active(all); });
}

py::bytearray owners(plan& self) {
    const std::vector<int> ranks = self.run([](solver& fmm) { return fmm.owners(); });
    return {reinterpret_cast<const char*>(ranks.data()), ranks.size() * sizeof(int)};
}

/// Runs `move(solver, records, count, room)`, and returns what it has put in the room.
template <class Move>
py::bytearray moved_records(plan& self, const py::buffer& records, std::size_t bytes, Move move) {
    const py::buffer_info held = packed_bytes(records);
    py::bytearray moved;
    const auto room = [&](std::size_t count) {
        const py::gil_scoped_acquire gil;
        if (PyByteArray_Resize(moved.ptr(), static_cast<py::ssize_t>(count * bytes)) == 0)
            return PyByteArray_AsString(moved.ptr());
        PyErr_Clear();
        throw std::bad_alloc();
    };
    const std::size_t count = bytes == 0 ? 0 : held.size * held.itemsize / bytes;
    self.run([&](solver& fmm) { move(fmm, held.ptr, count, room); });
    return moved;
}

py::bytearray move_to_owners(plan& self, const py::buffer& records, std::size_t bytes) {
    return moved_records(self, records, bytes,
                         [&](solver& fmm, const void* first, std::size_t count, const auto& room) {
                             fmm.move_to_owners(first, count, bytes, room);
                         });
}

py::bytearray gather(plan& self, const neighbourhood& near, const py::buffer& records, std::size_t bytes) {
    return moved_records(self, records, bytes,
                         [&](solver& /*fmm*/, const void* first, std::size_t count, const auto& room) {
                             near.gather(first, count, bytes, room);
                         });
}

/// The bytes of a vector, which Python takes over without a copy.
class handed_bytes {
public:
    template <class T>
    explicit handed_bytes(std::vector<T> values)
        : size_(std::ssize(values) * static_cast<py::ssize_t>(sizeof(T))) {
        values.reserve(1);  // a buffer needs an address
        const auto kept = std::make_shared<std::vector<T>>(std::move(values));
        bytes_ = std::shared_ptr<void>(kept, kept->data());
    }

    [[nodiscard]] py::buffer_info buffer() const { return {static_cast<std::uint8_t*>(bytes_.get()), size_}; }

private:
    py::ssize_t size_;
    std::shared_ptr<void> bytes_;
};

py::tuple neighbours(plan& self, const arguments& given) {
    neighbourhood near = self.run([&](solver& fmm) { return fmm.neighbours(given.widths); });
    handed_bytes starts(std::move(near.offsets));
    handed_bytes indices(std::move(near.indices));
    handed_bytes positions(std::move(near.positions));
    return py::make_tuple(std::move(near), std::move(starts), std::move(indices), std::move(positions));
}

}  // namespace

void bind_plan(py::module_& module) {
    py::class_<settings>(module, "Settings").def(py::init(&read_settings)).def("kernel", kernel_as_dict);
    py::class_<arguments>(module, "Arguments")
        .def_static("of_points", arguments::of_points)
        .def_static("of_sets", arguments::of_sets);
    py::class_<handed_bytes>(module, "Bytes", py::buffer_protocol()).def_buffer(&handed_bytes::buffer);
    const py::class_<neighbourhood> ghosts(module, "Ghosts");
    py::class_<plan>(module, "Plan")
        .def(py::init<std::optional<MPI_Fint>>())
        .def("close", &plan::close)
        .def("inherited", &plan::inherited)
        .def("require_usable", [](plan& self) { self.usable(); })
        .def("take_interruption", &plan::take_interruption)
        .def("agree", &plan::agree)
        .def("same_on_all_ranks", &plan::same_on_all_ranks)
        .def("start", &plan::start)
        .def("set_sources",
             [](plan& self, const arguments& given) {
                 self.run([&](solver& fmm) { fmm.set_sources(given.positions, given.widths); });
             })
        .def("set_targets",
             [](plan& self, const arguments& given) {
                 self.run([&](solver& fmm) { fmm.set_targets(given.positions, given.widths); });
             })
        .def("clear_targets", [](plan& self) { self.run([](solver& fmm) { fmm.clear_targets(); }); })
        .def("set_active", set_active)
        .def("clear_active", [](plan& self) { self.run([](solver& fmm) { fmm.clear_active(); }); })
        .def("evaluate",
             [](plan& self, const arguments& given) {
                 self.run([&](solver& fmm) { fmm.evaluate_many(given.sets); });
             })
        .def("precompute", [](plan& self, double extent,
                              int levels) { self.run([&](solver& fmm) { fmm.precompute(extent, levels); }); })
        .def("owners", owners)
        .def("move_to_owners", move_to_owners)
        .def("neighbours", neighbours)
        .def("gather", gather)
        .def("last_report", [](const plan& self) { return report_as_dict(self.local().last_report()); })
        .def("thread_cpus", [](const plan& self) { return self.local().thread_cpus(); });
}

}  // namespace halofmm::python
