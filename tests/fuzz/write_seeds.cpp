// fuzz_seeds FOLDER: makes a corpus for each parser, as FOLDER/text, FOLDER/npy and so on.
#include <cstdio>
#include <filesystem>

#include "tests/common/scratch_folder.hpp"
#include "tests/fuzz/seeds.hpp"

int main(int argc, char** argv) try {
    if (argc != 2) throw std::runtime_error("usage: fuzz_seeds FOLDER");
    for (const auto& [format, files] : halofmm::test::seed_files()) {
        const std::filesystem::path corpus = std::filesystem::path(argv[1]) / format;
        std::filesystem::create_directories(corpus);
        for (std::size_t i = 0; i < files.size(); ++i)
            halofmm::test::write_file(corpus / std::to_string(i), files[i]);
    }
    return 0;
} catch (const std::exception& failure) {
    std::fprintf(stderr, "%s\n", failure.what());
    return 2;
}
