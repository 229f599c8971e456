// Shows a running path_meter the calls in which a time step meets, sends or waits. They are replaced through
// MPI's profiling interface, in the program alone.
#include <dlfcn.h>

#include "src/cli/path_meter.hpp"

namespace {

using halofmm::cli::path_meter;

/// To the next definition of `name`, so that a preloaded profiler still sees the call.
template <auto Own, bool IsCollective = false, class... Arguments>
int pass_on(const char* name, Arguments... arguments) {
    static void* const found = dlsym(RTLD_NEXT, name);
    const auto next = found != nullptr ? reinterpret_cast<decltype(Own)>(found) : Own;
    path_meter* meter = path_meter::running;
    if (meter == nullptr) return next(arguments...);
    meter->enter_mpi();
    if (IsCollective) meter->note_collective();
    const int status = next(arguments...);
    meter->leave_mpi();
    return status;
}

void note_message(int count, MPI_Datatype type) {
    if (path_meter::running == nullptr) return;
    int size = 0;
    MPI_Type_size(type, &size);
    path_meter::running->note_message(std::int64_t{count} * size);
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): they differ between MPI libraries
int MPI_Allreduce(const void* from, void* to, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
    return pass_on<PMPI_Allreduce, true>(__func__, from, to, count, type, op, comm);
}
int MPI_Scan(const void* from, void* to, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
    return pass_on<PMPI_Scan, true>(__func__, from, to, count, type, op, comm);
}
int MPI_Allgather(const void* from, int sent, MPI_Datatype sent_type, void* to, int count, MPI_Datatype type,
                  MPI_Comm comm) {
    return pass_on<PMPI_Allgather, true>(__func__, from, sent, sent_type, to, count, type, comm);
}
int MPI_Allgatherv(const void* from, int sent, MPI_Datatype sent_type, void* to, const int* counts,
                   const int* starts, MPI_Datatype type, MPI_Comm comm) {
    return pass_on<PMPI_Allgatherv, true>(__func__, from, sent, sent_type, to, counts, starts, type, comm);
}
int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm) {
    return pass_on<PMPI_Bcast, true>(__func__, data, count, type, root, comm);
}
int MPI_Ibarrier(MPI_Comm comm, MPI_Request* request) {
    return pass_on<PMPI_Ibarrier, true>(__func__, comm, request);
}
int MPI_Isend(const void* from, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
              MPI_Request* request) {
    note_message(count, type);
    return pass_on<PMPI_Isend>(__func__, from, count, type, rank, tag, comm, request);
}
int MPI_Issend(const void* from, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
               MPI_Request* request) {
    note_message(count, type);
    return pass_on<PMPI_Issend>(__func__, from, count, type, rank, tag, comm, request);
}
int MPI_Recv(void* to, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm, MPI_Status* status) {
    return pass_on<PMPI_Recv>(__func__, to, count, type, rank, tag, comm, status);
}
int MPI_Iprobe(int rank, int tag, MPI_Comm comm, int* found, MPI_Status* status) {
    return pass_on<PMPI_Iprobe>(__func__, rank, tag, comm, found, status);
}
int MPI_Test(MPI_Request* request, int* done, MPI_Status* status) {
    return pass_on<PMPI_Test>(__func__, request, done, status);
}
int MPI_Testall(int count, MPI_Request* requests, int* done, MPI_Status* statuses) {
    return pass_on<PMPI_Testall>(__func__, count, requests, done, statuses);
}
int MPI_Wait(MPI_Request* request, MPI_Status* status) {
    return pass_on<PMPI_Wait>(__func__, request, status);
}
int MPI_Waitall(int count, MPI_Request* requests, MPI_Status* statuses) {
    return pass_on<PMPI_Waitall>(__func__, count, requests, statuses);
}
int MPI_Waitsome(int count, MPI_Request* requests, int* done, int* which, MPI_Status* statuses) {
    return pass_on<PMPI_Waitsome>(__func__, count, requests, done, which, statuses);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
