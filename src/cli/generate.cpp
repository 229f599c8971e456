#include "src/cli/generate.hpp"

#include <halofmm/errors.hpp>

#include "src/cli/henon_units.hpp"
#include "src/io/collective.hpp"
#include "src/io/formats.hpp"

namespace halofmm::cli {
namespace {

template <class Particle>
void write_particles(MPI_Comm comm, const generate_arguments& arguments, const io::names& columns,
                     Particle particle_at) {
    const io::table_output output(comm, arguments.output);
    const io::range mine = io::share_of({0, arguments.count}, comm);
    io::table particles{columns};
    io::together(comm, [&] {
        particles.values.reserve((mine.end - mine.begin) * particles.width());
        for (std::int64_t i = mine.begin; i < mine.end; ++i) {
            const auto particle = particle_at(i);
            particles.values.insert(particles.values.end(), particle.begin(), particle.end());
        }
    });
    if (arguments.henon) scale_to_henon_units(comm, particles);
    output.write(particles);
}

void refuse_foreign_options(const generate_arguments& arguments) {
    const auto only_for = [](const std::string& name, bool chosen, const std::string& option, bool given) {
        if (given && !chosen) throw input_error(option + " applies to " + name + " only");
    };
    only_for("plummer", arguments.cloud == shape::plummer, "--velocities", arguments.velocities);
    only_for("plummer", arguments.cloud == shape::plummer, "--henon", arguments.henon);
    only_for("ring", !arguments.cloud, "--radius", arguments.radius.has_value());
    only_for("ring", !arguments.cloud, "--sigma", arguments.sigma.has_value());
    if (arguments.henon && arguments.count < 2) throw input_error("--henon needs at least 2 particles");
}

}  // namespace

void run_generate(MPI_Comm comm, const generate_arguments& arguments) {
    const std::int64_t count = arguments.count;
    refuse_foreign_options(arguments);
    if (arguments.velocities || arguments.henon) {
        write_particles(comm, arguments, {"x", "y", "z", "m", "vx", "vy", "vz"},
                        [&](std::int64_t i) { return moving_plummer_particle(arguments.seed, i, count); });
    } else if (arguments.cloud) {
        write_particles(comm, arguments, {"x", "y", "z", "q"}, [&](std::int64_t i) {
            return random_particle(*arguments.cloud, arguments.seed, i, count);
        });
    } else {
        write_particles(comm, arguments, {"x", "y", "z", "gx", "gy", "gz", "sigma"}, [&](std::int64_t i) {
            return ring_particle(arguments.radius.value_or(1), arguments.sigma.value_or(0.1), i, count);
        });
    }
}

}  // namespace halofmm::cli
