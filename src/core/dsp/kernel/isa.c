/* Finds the kernels that this processor can run. */
#include "kernel.h"

const char *isa_name(enum isa isa)
{
	static const char *const names[ISA_COUNT] = { "portable", "NEON", "AVX2", "AVX-512" };

	return names[isa];
}

const struct kernels *isa_kernels(enum isa isa)
{
#ifdef __x86_64__
	/* NOLINTNEXTLINE(misc-redundant-expression): not to a build that simulates them all */
	if (isa == ISA_AVX512 && __builtin_cpu_supports("avx512f") &&
	    __builtin_cpu_supports("avx512bw"))
		return &kernels_avx512;
	/* NOLINTNEXTLINE(misc-redundant-expression) */
	if (isa == ISA_AVX2 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
		return &kernels_avx2;
#elif defined(__aarch64__)
	if (isa == ISA_NEON)
		return &kernels_neon;
#endif
	return isa == ISA_PORTABLE ? &kernels_portable : NULL;
}

enum isa isa_best(void)
{
	enum isa isa = ISA_COUNT - 1;

	while (!isa_kernels(isa))
		isa--;
	return isa;
}
