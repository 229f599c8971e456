#include "src/cli/generate.hpp"

#include "src/io/collective.hpp"
#include "src/io/formats.hpp"

namespace halofmm::cli {

void run_generate(MPI_Comm comm, const generate_arguments& arguments) {
    const io::table_output output(comm, arguments.output);
    const io::range mine = io::share_of({0, arguments.count}, comm);
    io::table particles{{"x", "y", "z", "q"}};
    io::together(comm, [&] {
        particles.values.reserve((mine.end - mine.begin) * particles.width());
        for (std::int64_t i = mine.begin; i < mine.end; ++i) {
            const auto particle = random_particle(arguments.shape, arguments.seed, i, arguments.count);
            particles.values.insert(particles.values.end(), particle.begin(), particle.end());
        }
    });
    output.write(particles);
}

}  // namespace halofmm::cli
