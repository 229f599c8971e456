// The libFuzzer target. Formats are told by content, so the corpus decides which parser is fuzzed.
//
// Any bytes must give a sound table or an input_error. Another exception, a large allocation or a sanitizer's
// report is a finding.
#include <mpi.h>

#include <cmath>
#include <cstdlib>

#include <halofmm/errors.hpp>

#include "src/io/formats.hpp"
#include "tests/common/scratch_folder.hpp"
#include "tests/fuzz/seeds.hpp"

namespace halofmm::test {
namespace {

void read_or_refuse(const std::string& path, const io::column_request& request) {
    try {
        const io::table read = io::read_table(MPI_COMM_SELF, path, request);
        const bool sound =
            read.width() >= request.wanted.size() && read.values.size() % read.width() == 0 &&
            std::ranges::all_of(read.values, [](double value) { return std::isfinite(value); });
        if (!sound) std::abort();
    } catch (const input_error& refusal) {
        if (!std::string_view(refusal.what()).starts_with(path)) std::abort();
    }
}

}  // namespace
}  // namespace halofmm::test

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) { return MPI_Init(nullptr, nullptr); }

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace halofmm::test;
    const std::string_view bytes(reinterpret_cast<const char*>(data), size);
    if (bytes.find("\x89HDF") != std::string_view::npos) return 0;  // not our parser

    static const scratch_folder folder;
    const std::string path = folder.path() + "/input";
    std::filesystem::remove(path);  // some file systems flush a file that is truncated
    write_file(path, bytes);
    read_or_refuse(path, all_columns());
    if (size % 4 == 0) read_or_refuse(path, {.wanted = {"x", "y", "z"}, .given = {"_", "z", "y", "x"}});
    return 0;
}
