//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The path from element q to the point d, less that from the centre, is
//
//	r_n − r = r (√(1 + u) − 1) = r u / (√(1 + u) + 1), with u = (|q|² − 2 q·d) / r².
//
// Nothing large cancels in it, so float32 is enough.
#define U \
	VMULPS      (R8)(AX*4), Y13, Y0 \
	VFMADD231PS (BX)(AX*4), Y14, Y0 \
	VFMADD231PS (DX)(AX*4), Y15, Y0

// NEAR leaves the factor of u in Y1. Y6 holds r, and Y7 holds 1.
#define NEAR \
	VADDPS  Y7, Y0, Y1 \
	VSQRTPS Y1, Y1     \
	VADDPS  Y7, Y1, Y1 \
	VDIVPS  Y1, Y6, Y1

// FAR does the same without the divider, by the series in Y6 to Y10.
#define FAR \
	VMOVAPS     Y10, Y1    \
	VFMADD213PS Y9, Y0, Y1 \
	VFMADD213PS Y8, Y0, Y1 \
	VFMADD213PS Y7, Y0, Y1 \
	VFMADD213PS Y6, Y0, Y1

// STORE adds the base, keeps the fraction of a turn, and scales it.
#define STORE \
	VFMADD213PS (SI)(AX*4), Y0, Y1 \
	VROUNDPS    $9, Y1, Y0         \
	VSUBPS      Y0, Y1, Y1         \
	VMULPS      Y11, Y1, Y1        \
	VMINPS      Y12, Y1, Y1        \
	VMOVUPS     Y1, (DI)(AX*4)

// func focusAVX2(dst, base, x, y, square *float32, n int, terms *focusTerms)
// n is at least 8. The last eight elements may overlap those before them.
TEXT ·focusAVX2(SB), NOSPLIT, $0-56
	MOVQ         dst+0(FP), DI
	MOVQ         base+8(FP), SI
	MOVQ         x+16(FP), BX
	MOVQ         y+24(FP), DX
	MOVQ         square+32(FP), R8
	MOVQ         n+40(FP), CX
	MOVQ         terms+48(FP), R9
	VBROADCASTSS (focusTerms_factor+0)(R9), Y6
	VBROADCASTSS (focusTerms_factor+4)(R9), Y7
	VBROADCASTSS (focusTerms_factor+8)(R9), Y8
	VBROADCASTSS (focusTerms_factor+12)(R9), Y9
	VBROADCASTSS (focusTerms_factor+16)(R9), Y10
	VBROADCASTSS focusTerms_scale(R9), Y11
	VBROADCASTSS focusTerms_top(R9), Y12
	VBROADCASTSS focusTerms_square(R9), Y13
	VBROADCASTSS focusTerms_x(R9), Y14
	VBROADCASTSS focusTerms_y(R9), Y15
	SUBQ         $8, CX
	XORQ         AX, AX
	CMPB         focusTerms_far(R9), $0
	JEQ          near
	PCALIGN      $32

far:
	U
	FAR
	STORE
	ADDQ $8, AX
	CMPQ AX, CX
	JLT  far
	MOVQ CX, AX
	U
	FAR
	STORE
	VZEROUPPER
	RET

near:
	U
	NEAR
	STORE
	ADDQ $8, AX
	CMPQ AX, CX
	JLT  near
	MOVQ CX, AX
	U
	NEAR
	STORE
	VZEROUPPER
	RET

// func resultantAVX2(turns, gains *float32, n int, circle *[2][5]float32, sums *[2][8]float32)
// n is a positive multiple of 8.
TEXT ·resultantAVX2(SB), NOSPLIT, $0-40
	MOVQ         turns+0(FP), SI
	MOVQ         gains+8(FP), BX
	MOVQ         n+16(FP), CX
	MOVQ         circle+24(FP), DX
	MOVL         $0x3f000000, AX   // ½
	VMOVD        AX, X6
	VBROADCASTSS X6, Y6
	VBROADCASTSS 0(DX), Y7
	VBROADCASTSS 4(DX), Y8
	VBROADCASTSS 8(DX), Y9
	VBROADCASTSS 12(DX), Y10
	VBROADCASTSS 20(DX), Y11
	VBROADCASTSS 24(DX), Y12
	VBROADCASTSS 28(DX), Y13
	VBROADCASTSS 32(DX), Y14
	VXORPS       Y4, Y4, Y4
	VXORPS       Y5, Y5, Y5
	XORQ         AX, AX
	PCALIGN      $32

loop:
	VMOVUPS      (SI)(AX*4), Y0
	VSUBPS       Y6, Y0, Y0         // x
	VMULPS       Y0, Y0, Y1         // x²
	VBROADCASTSS 16(DX), Y2
	VBROADCASTSS 36(DX), Y3
	VFMADD213PS  Y10, Y1, Y2
	VFMADD213PS  Y14, Y1, Y3
	VFMADD213PS  Y9, Y1, Y2
	VFMADD213PS  Y13, Y1, Y3
	VFMADD213PS  Y8, Y1, Y2
	VFMADD213PS  Y12, Y1, Y3
	VFMADD213PS  Y7, Y1, Y2         // the cosine
	VFMADD213PS  Y11, Y1, Y3        // the sine over x
	VMULPS       (BX)(AX*4), Y0, Y0
	VFMADD231PS  (BX)(AX*4), Y2, Y4
	VFMADD231PS  Y0, Y3, Y5
	ADDQ         $8, AX
	CMPQ         AX, CX
	JLT          loop

	MOVQ    sums+32(FP), DI
	VMOVUPS Y4, (DI)
	VMOVUPS Y5, 32(DI)
	VZEROUPPER
	RET

// STATES turns the eight phases at offset into states, as int32.
#define STATES(offset, reg) \
	VCVTTPS2DQ offset(SI)(AX*4), reg \
	VPADDD     Y4, reg, reg          \
	VPAND      Y5, reg, reg          \
	VPSRLVD    Y6, reg, reg

// func divideAVX2(dst *byte, ideal *float32, n int, terms *[3]uint32)
// dst[i] = ((int(ideal[i]) + terms[0]) & terms[1]) >> terms[2], for n a positive multiple of 16.
TEXT ·divideAVX2(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	MOVQ         ideal+8(FP), SI
	MOVQ         n+16(FP), CX
	MOVQ         terms+24(FP), DX
	VPBROADCASTD 0(DX), Y4
	VPBROADCASTD 4(DX), Y5
	VPBROADCASTD 8(DX), Y6
	XORQ         AX, AX

loop:
	STATES(0, Y0)
	STATES(32, Y1)
	VPACKUSDW    Y1, Y0, Y0
	VPERMQ       $0xd8, Y0, Y0  // packing works within each half, so put them in order
	VEXTRACTI128 $1, Y0, X1
	VPACKUSWB    X1, X0, X0
	VMOVDQU      X0, (DI)(AX*1)
	ADDQ         $16, AX
	CMPQ         AX, CX
	JLT          loop
	VZEROUPPER
	RET
