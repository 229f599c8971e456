#include "src/io/npz.hpp"

#include <algorithm>
#include <optional>

#include "src/io/npy.hpp"
#include "src/io/strings.hpp"
#include "src/io/zip.hpp"

namespace halofmm::io {
namespace {

constexpr std::string_view member_ending = ".npy";

struct npz_member {
    zip_member stored;
    npy_header header;
    std::size_t first_array;  // among those of all members
};

struct npz_contents {
    std::vector<npz_member> members;
    std::vector<stored_array> arrays;
};

std::string head_of_member(const input_file& file, const zip_member& member) {
    if (member.deflated) return zip_inflater(file, member).next(longest_npy_header);
    return file.bytes_at(member.offset, std::min(member.size, longest_npy_header));
}

npz_contents contents_of_npz(const input_file& file) {
    npz_contents found;
    for (const zip_member& member : zip_members(file)) {
        if (!member.name.ends_with(member_ending)) continue;
        const npy_header header = parse_npy_header(head_of_member(file, member), member.size,
                                                   file.path() + ": " + excerpt(member.name));
        found.members.push_back({member, header, found.arrays.size()});
        const std::string name = member.name.substr(0, member.name.size() - member_ending.size());
        for (const stored_array& array : arrays_in_npy(header, name)) found.arrays.push_back(array);
    }
    if (found.members.empty()) file.refuse("holds no array");
    if (std::ranges::all_of(found.members, [](const npz_member& one) { return !one.header.unfit.empty(); }))
        file.refuse(excerpt(found.members[0].stored.name) + ": " + found.members[0].header.unfit);
    return found;
}

input_file unpacked_member(MPI_Comm comm, const input_file& file, const zip_member& member,
                           const progress_hook& progress) {
    constexpr std::int64_t piece_size = 1 << 22;
    std::optional<zip_inflater> inflater;
    return copy_to_each_machine(comm, file.path(), [&] {
        if (!inflater) inflater.emplace(file, member);
        std::string piece = inflater->next(piece_size);
        if (progress) {
            progress("unpacking " + excerpt(member.name),
                     static_cast<double>(inflater->done()) / static_cast<double>(member.size));
        }
        return piece;
    });
}

}  // namespace

bool starts_as_npz(const input_file& file) { return first_zip_name(file).ends_with(member_ending); }

table read_npz(MPI_Comm comm, const input_file& file, const column_request& request,
               const progress_hook& progress) {
    npz_contents contents;
    array_choice choice;
    together(comm, [&] {
        contents = contents_of_npz(file);
        choice = choose_among_arrays(file, request, contents.arrays, "an .npz file");
    });
    const range rows = share_of({0, choice.rows}, comm);
    for (const npz_member& member : contents.members) {
        const auto uses = std::span(choice.uses).subspan(member.first_array, member.header.fields.size());
        if (std::ranges::all_of(uses, [](const auto& some) { return some.empty(); })) continue;
        std::optional<input_file> copy;
        if (member.stored.deflated) {
            copy = unpacked_member(comm, file, member.stored, progress);
        } else {
            check_stored_member(comm, file, member.stored);
        }
        together(comm, [&] {
            // Only now is the number of rows more than a claim.
            choice.share.values.resize((rows.end - rows.begin) * choice.share.width());
            read_npy_rows(copy ? *copy : file, copy ? 0 : member.stored.offset, member.header, uses, rows,
                          choice.share);
        });
    }
    return std::move(choice.share);
}

}  // namespace halofmm::io
