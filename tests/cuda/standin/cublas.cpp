/* cuBLAS's matrix product, with its argument rules, and the dlopen() that finds it. */
#include <dlfcn.h>

#include <algorithm>

#include "cublas_v2.h"
#include "memory.h"
#include "streams.h"

using namespace standin;

struct cublasContext {
    int device;
    cudaStream_t stream = nullptr;
};

namespace {

template <class Body> cublasStatus_t cublas_call(cublasHandle_t handle, Body body) {
    std::lock_guard hold(machine.lock);
    if (!handle) {
        misuse(cudaErrorInvalidValue, "cuBLAS without a handle");
        return CUBLAS_STATUS_NOT_INITIALIZED;
    }
    if (admit_call()) {
        return CUBLAS_STATUS_EXECUTION_FAILED;
    }
    return body() ? CUBLAS_STATUS_INVALID_VALUE : CUBLAS_STATUS_SUCCESS;
}

/* Column-major, as it is stored. */
template <class T> struct Matrix {
    T *data;
    int rows, columns, leading;
    bool transposed;

    T &operator()(int64_t i, int64_t j) const {
        return transposed ? data[j + i * leading] : data[i + j * leading];
    }

    cudaError_t check(const char *name) const {
        if (rows < 0 || columns < 0 || leading < std::max(1, rows)) {
            return misuse(cudaErrorInvalidValue, "gemm's %s is %d by %d with leading dimension %d",
                          name, rows, columns, leading);
        }
        size_t bytes = ((columns - int64_t(1)) * leading + rows) * sizeof(T);
        if (rows > 0 && columns > 0 && owner_of(data, bytes) != current_device) {
            return misuse(cudaErrorInvalidValue, "gemm's %s is not within device memory", name);
        }
        return cudaSuccess;
    }
};

template <class T>
Matrix<T> operand(T *data, cublasOperation_t operation, int rows, int columns, int leading) {
    return operation == CUBLAS_OP_N ? Matrix<T>{data, rows, columns, leading, false}
                                    : Matrix<T>{data, columns, rows, leading, true};
}

template <class T>
cudaError_t queue_product(cublasHandle_t handle, const T *alpha, Matrix<const T> a,
                          Matrix<const T> b, const T *beta, Matrix<T> c, int k) {
    if (handle->device != current_device) {
        return misuse(cudaErrorInvalidValue, "another device's cuBLAS handle");
    }
    if (owner_of(alpha, sizeof(T)) >= 0 || owner_of(beta, sizeof(T)) >= 0) {
        return misuse(cudaErrorInvalidValue, "gemm's alpha and beta must be on the host");
    }
    STANDIN_TRY(a.check("A"));
    STANDIN_TRY(b.check("B"));
    STANDIN_TRY(c.check("C"));
    machine.counts.products++;
    return enqueue_kernel(handle->stream, [=, scale = *alpha, keep = *beta] {
        for (int j = 0; j < c.columns; j++) {
            for (int i = 0; i < c.rows; i++) {
                T sum = 0;
                for (int inner = 0; inner < k; inner++) {
                    sum += a(i, inner) * b(inner, j);
                }
                c(i, j) = keep == 0 ? scale * sum : scale * sum + keep * c(i, j);
            }
        }
    });
}

} // namespace

cublasStatus_t cublasCreate_v2(cublasHandle_t *handle) {
    std::lock_guard hold(machine.lock);
    if (admit_call() || forbid_in_capture("creating a cuBLAS handle")) {
        return CUBLAS_STATUS_NOT_INITIALIZED;
    }
    if (++machine.counts.allocations == machine.settings.refuse_allocation) {
        return CUBLAS_STATUS_ALLOC_FAILED;
    }
    machine.counts.driver_allocations++;
    *handle = new cublasContext{current_device};
    machine.counts.creations++;
    machine.held.objects++;
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDestroy_v2(cublasHandle_t handle) {
    std::lock_guard hold(machine.lock);
    if (!handle) {
        return CUBLAS_STATUS_NOT_INITIALIZED;
    }
    finish_device(handle->device);
    delete handle;
    machine.counts.device_waits++;
    machine.counts.synchronisations++;
    machine.held.objects--;
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetStream_v2(cublasHandle_t handle, cudaStream_t stream) {
    return cublas_call(handle, [&] {
        handle->stream = stream;
        return cudaSuccess;
    });
}

cublasStatus_t cublasSetWorkspace_v2(cublasHandle_t handle, void *workspace, size_t bytes) {
    return cublas_call(handle, [&] {
        if (uintptr_t(workspace) % 256 || (bytes && owner_of(workspace, bytes) != handle->device)) {
            return misuse(cudaErrorInvalidValue, "a workspace that is no aligned device memory");
        }
        return cudaSuccess;
    });
}

cublasStatus_t cublasSetMathMode(cublasHandle_t handle, cublasMath_t mode) {
    return cublas_call(handle, [&] {
        return mode == CUBLAS_TF32_TENSOR_OP_MATH
                   ? misuse(cudaErrorInvalidValue, "TF32, which keeps ten bits")
                   : cudaSuccess;
    });
}

const char *cublasGetStatusString(cublasStatus_t status) {
    return status == CUBLAS_STATUS_ALLOC_FAILED ? "the resource allocation failed"
                                                : "the stand-in refused the call";
}

#define DEFINE_GEMM(name, T)                                                                       \
    cublasStatus_t name(cublasHandle_t handle, cublasOperation_t transa, cublasOperation_t transb, \
                        int m, int n, int k, const T *alpha, const T *a, int lda, const T *b,      \
                        int ldb, const T *beta, T c[], int ldc) {                                  \
        return cublas_call(handle, [&] {                                                           \
            return queue_product(handle, alpha, operand(a, transa, m, k, lda),                     \
                                 operand(b, transb, k, n, ldb), beta,                              \
                                 operand(c, CUBLAS_OP_N, m, n, ldc), k);                           \
        });                                                                                        \
    }

DEFINE_GEMM(cublasSgemm_v2, float)
DEFINE_GEMM(cublasDgemm_v2, double)

/* The module is linked with --wrap=dlopen, so it never finds a real cuBLAS. */
// NOLINTNEXTLINE(bugprone-reserved-identifier)
extern "C" __attribute__((visibility("default"))) void *__wrap_dlopen(const char *name, int flags) {
    std::lock_guard hold(machine.lock);
    if (!strstr(name, "libcublas.so")) {
        return dlopen(name, flags);
    }
    machine.counts.cublas_loads++;
    Dl_info own;
    dladdr(&machine, &own);
    return dlopen(machine.settings.no_cublas ? "/absent/libcublas.so" : own.dli_fname, flags);
}
