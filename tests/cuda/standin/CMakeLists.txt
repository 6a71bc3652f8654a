# The stand-in for the CUDA runtime and cuBLAS, and the back end built on it.
add_library(standin SHARED
  block.cpp contexts.cpp copies.cpp counting.cpp cublas.cpp events.cpp fiber.cpp graphs.cpp launch.cpp
  lockstep.cpp machine.cpp memory.cpp races.cpp shared.cpp streams.cpp symbols.cpp)
set_target_properties(standin PROPERTIES
  OUTPUT_NAME cuda_standin LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_include_directories(standin PUBLIC include)
target_link_libraries(standin PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
# The runtime is not under test, and the threads' turns take most of a test's time.
target_compile_options(standin PRIVATE -O2 -fno-sanitize=all -fno-semantic-interposition)
if(SCARP_SANITIZE MATCHES address)
  target_compile_definitions(standin PRIVATE STANDIN_ASAN)
endif()
# Switching stacks by hand is at odds with a shadow stack.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_compile_options(standin PRIVATE -fcf-protection=none)
endif()

# What a .cu file needs of a host compiler.
add_library(standin_language INTERFACE)
target_link_libraries(standin_language INTERFACE standin scarp_internal)
target_compile_options(standin_language INTERFACE
  "SHELL:-x c++" "SHELL:-include ${CMAKE_CURRENT_SOURCE_DIR}/include/cuda_runtime.h"
  -fno-math-errno -Wno-unknown-pragmas)

# nvcc fuses multiplications with additions, so the plain build does, and the sanitized one does not.
include(CheckCSourceRuns)
check_c_source_runs("int main(void) { return !__builtin_cpu_supports(\"fma\"); }" HAS_X86_FMA)
if(SCARP_SANITIZE)
  target_compile_options(standin_language INTERFACE -ffp-contract=off)
else()
  target_compile_options(standin_language INTERFACE -ffp-contract=fast $<$<BOOL:${HAS_X86_FMA}>:-mfma>)
endif()

# An index past a shared array would land in its neighbour, where no other check would see it.
add_library(standin_bounds INTERFACE)
target_compile_options(standin_bounds INTERFACE -fsanitize=bounds -fsanitize-undefined-trap-on-error
  $<$<CXX_COMPILER_ID:GNU>:-fsanitize=bounds-strict>)

add_library(standin_counting INTERFACE)
target_compile_options(standin_counting INTERFACE
  "SHELL:-include ${CMAKE_CURRENT_SOURCE_DIR}/include/counting.h"
  -fsanitize=thread --param=tsan-instrument-func-entry-exit=0 -fsanitize-coverage=trace-pc
  -fno-tree-vectorize
  # Copies of a basic block would keep lanes apart that a GPU joins again.
  -fno-thread-jumps -fno-split-paths -freorder-blocks-algorithm=simple)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_compile_options(standin_counting INTERFACE -mno-red-zone -mno-avx)
endif()
