#include <stdlib.h>
#include <string.h>

#include "cpu/kernels.h"

enum { PLANE, SOLID, SPHERE, ANY, GEOMETRIES };

#define GEOMETRIES_OF(prefix, each)                                                                \
    each(prefix##_plane), each(prefix##_solid), each(prefix##_sphere), each(prefix##_any)
#define NAME(variant) variant
#define ADDRESS(variant) &variant
#define DECLARE(isa)                                                                               \
    extern const cpu_kernels GEOMETRIES_OF(cpu_##isa##_single, NAME),                              \
        GEOMETRIES_OF(cpu_##isa##_double, NAME)
#define LIST(isa)                                                                                  \
    { GEOMETRIES_OF(cpu_##isa##_single, ADDRESS), GEOMETRIES_OF(cpu_##isa##_double, ADDRESS) }

DECLARE(baseline);
DECLARE(avx2);
DECLARE(avx512);

static const cpu_kernels *const variants[CPU_ISAS][2 * GEOMETRIES] = {
#ifdef SCARP_WITH_baseline
    [CPU_BASELINE] = LIST(baseline),
#endif
#ifdef SCARP_WITH_avx2
    [CPU_AVX2] = LIST(avx2),
#endif
#ifdef SCARP_WITH_avx512
    [CPU_AVX512] = LIST(avx512),
#endif
};

const char *cpu_isa_name(cpu_isa isa) {
    static const char *const names[CPU_ISAS] = {"baseline", "avx2", "avx512"};
    return names[isa];
}

static bool processor_has(cpu_isa isa) {
#ifdef __x86_64__
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                __builtin_cpu_supports("bmi");
    bool avx512 = avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                  __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
    return isa == CPU_AVX512 ? avx512 : isa != CPU_AVX2 || avx2;
#else
    return isa == CPU_BASELINE;
#endif
}

cpu_isa cpu_best_isa(void) {
    const char *cap = getenv("SCARP_CPU_ISA");
    cpu_isa best = CPU_ISAS;
    bool capped = false;
    for (cpu_isa isa = CPU_BASELINE; isa < CPU_ISAS; isa++) {
        if (variants[isa][0] && processor_has(isa) && (!capped || best == CPU_ISAS)) {
            best = isa;
        }
        capped = capped || (cap && strcmp(cap, cpu_isa_name(isa)) == 0);
    }
    return best;
}

const cpu_kernels *cpu_kernels_for(const scarp_setup *setup, scarp_precision precision) {
    int geometry = setup->options.lonlat ? SPHERE
                   : setup->space == 2   ? PLANE
                   : setup->space == 3   ? SOLID
                                         : ANY;
    bool in_double = precision == SCARP_PRECISION_DOUBLE;
    cpu_isa isa = cpu_best_isa();
    return isa == CPU_ISAS ? NULL : variants[isa][in_double * GEOMETRIES + geometry];
}
