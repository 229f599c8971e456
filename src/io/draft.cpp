#include "src/io/draft.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#ifdef __linux__
#include <sys/vfs.h>
#endif

#include <algorithm>
#include <array>
#include <cerrno>
#include <filesystem>
#include <random>

#include <halofmm/errors.hpp>

#include "src/io/collective.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

namespace fs = std::filesystem;

/// The absolute path of the file that opening `path` would make or find.
fs::path resolved(fs::path path) {
    constexpr int most_links = 40;
    std::error_code fault;
    for (int link = 0; link < most_links && fs::is_symlink(path, fault); ++link) {
        path = path.parent_path() / fs::read_symlink(path, fault);
    }
    fs::path plain = fs::weakly_canonical(fs::absolute(path, fault), fault);
    return fault ? path : plain;
}

/// An NFS client remembers which file a name led to, so under a name used before, the ranks of other machines
/// would write into the file that was published from it. Process numbers recur; 128 random bits do not.
std::string fresh_name() {
    std::random_device random;
    std::string name = ".halofmm-";
    for (int word = 0; word < 4; ++word) {
        const auto bits = random();
        for (int shift = 0; shift < 32; shift += 4) name += "0123456789abcdef"[bits >> shift & 15];
    }
    return name;
}

/// Sets errno if not. posix_fallocate would write every block where the file system cannot claim room.
bool claim_room(const descriptor& file, std::int64_t bytes) {
    // Asking first spares the disk's other users a claim that fills it before it fails.
    struct statvfs disk {};
    const bool known = ::fstatvfs(file.get(), &disk) == 0 && disk.f_blocks > 0;
    errno = ENOSPC;
    if (known && static_cast<std::uint64_t>(bytes) > disk.f_bfree * disk.f_frsize) return false;
#ifdef __linux__
    if (::fallocate(file.get(), 0, 0, bytes) != 0)
        return errno != ENOSPC && errno != EDQUOT && errno != EFBIG;
#endif
    return true;
}

/// Whether the file system is known to keep apart what several processes write to one page. NFS does not: its
/// clients write whole cached pages over each other's bytes unless they hold a lock.
bool keeps_writers_apart([[maybe_unused]] const descriptor& file) {
#ifdef __linux__
    constexpr std::array<std::uint32_t, 8> kinds{
        0x0BD00BD0,  // Lustre
        0x47504653,  // GPFS
        0x0000EF53,  // ext4
        0x58465342,  // XFS
        0x9123683E,  // Btrfs
        0x2FC12FC1,  // ZFS
        0x01021994,  // tmpfs
        0x794C7630,  // overlayfs
    };
    struct statfs disk {};
    if (::fstatfs(file.get(), &disk) == 0)
        return std::ranges::count(kinds, static_cast<std::uint32_t>(disk.f_type)) > 0;
#endif
    return false;
}

/// A `size` of 0 reaches to the end of any file. File systems that refuse locks are parallel ones, which need
/// none.
void set_lock(const descriptor& file, short kind, std::int64_t offset, std::int64_t size) {
    struct flock lock {};
    lock.l_type = kind;
    lock.l_whence = SEEK_SET;
    lock.l_start = offset;
    lock.l_len = size;
    ::fcntl(file.get(), F_SETLK, &lock);
}

}  // namespace

draft::draft(MPI_Comm comm, std::string path) : comm_(comm), path_(std::move(path)) {
    const bool root = rank_in(comm_) == 0;
    together(comm_, [&] {
        if (root) create();
    });
    std::string name = temporary_.path;
    broadcast(comm_, 0, name);
    together(comm_, [&] {
        if (!root) file_ = descriptor(::open(name.c_str(), O_WRONLY | O_CLOEXEC));
        if (file_) return;
        const std::string reason = system_reason();
        throw input_error(path_ + ": rank " + std::to_string(rank_in(comm_)) + " cannot write there (" +
                          reason + "); choose a folder that all ranks share");
    });
    needs_locks_ = ranks_in(comm_) > 1 && !keeps_writers_apart(file_);
}

void draft::create() {
    target_ = resolved(path_);
    struct stat old {};
    const bool exists = ::stat(target_.c_str(), &old) == 0;
    check_writable(exists ? ::access(target_.c_str(), W_OK) == 0 : errno == ENOENT, path_);

    const std::string name = fs::path(target_).parent_path() / fresh_name();
    file_ = descriptor(::open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
    check_writable(static_cast<bool>(file_), path_);
    temporary_.path = name;
    if (exists) ::fchmod(file_.get(), (old.st_mode & 0777) | S_IWUSR);
}

void draft::reserve(std::int64_t bytes) const {
    together(comm_, [&] {
        if (rank_in(comm_) != 0 || bytes == 0 || claim_room(file_, bytes)) return;
        const std::string reason = system_reason();
        throw error(path_ + ": there is no room" + (bytes > 1 ? " for " + counted(bytes, "byte") : "") +
                    ": " + reason);
    });
}

std::int64_t draft::write(std::int64_t offset, std::optional<std::int64_t> size,
                          const byte_source& bytes) const {
    if (size == 0) return 0;
    if (needs_locks_) set_lock(file_, F_WRLCK, offset, size.value_or(0));
    check_written(::lseek(file_.get(), offset, SEEK_SET) == offset, path_);
    std::int64_t written = 0;
    bytes([&](std::string_view piece) {
        write_all(file_, piece, path_);
        written += std::ssize(piece);
    });
    // Other ranks will need what lies beyond. The other locks end when the file is closed.
    if (needs_locks_ && !size) set_lock(file_, F_UNLCK, offset + written, 0);
    return written;
}

void draft::publish() {
    together(comm_, [&] { check_written(::fsync(file_.get()) == 0, path_); });
    file_ = descriptor();
    together(comm_, [&] {
        if (rank_in(comm_) == 0)
            check_written(::rename(temporary_.path.c_str(), target_.c_str()) == 0, path_);
    });
    temporary_.path.clear();
}

bool would_replace(const std::string& output, const std::string& other) {
    std::error_code ignored;
    return resolved(output) == resolved(other) && !fs::is_other(output, ignored);
}

}  // namespace halofmm::io
