//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The path from element q to the point d, less that from the centre, is
//
//	r_n − r = e / (r_n + r), with e = |q|² − 2 q·d and r_n = √(r² + e),
//
// in which nothing large cancels, so float32 is enough.
#define FOCUS \
	VMOVUPS     (R8)(AX*4), Y0      \
	VFMADD231PS (BX)(AX*4), Y10, Y0 \
	VFMADD231PS (DX)(AX*4), Y11, Y0 \ // e
	VADDPS      Y13, Y0, Y1         \
	VSQRTPS     Y1, Y1              \ // r_n
	VADDPS      Y12, Y1, Y1         \
	VRCPPS      Y1, Y2              \ // The root keeps the divider busy, so
	VMULPS      Y2, Y0, Y3          \ // estimate the quotient
	VFNMADD231PS Y3, Y1, Y0         \ // and correct it by its remainder.
	VADDPS      (SI)(AX*4), Y3, Y3  \
	VFMADD231PS Y2, Y0, Y3          \ // turns
	VROUNDPS    $9, Y3, Y1          \ // down
	VSUBPS      Y1, Y3, Y3          \
	VMULPS      Y14, Y3, Y3         \
	VMINPS      Y9, Y3, Y3          \
	VMOVUPS     Y3, (DI)(AX*4)

// func focusAVX2(dst, base, x, y, square *float32, n int, terms *focusTerms)
// n is at least 8.
TEXT ·focusAVX2(SB), NOSPLIT, $0-56
	MOVQ         dst+0(FP), DI
	MOVQ         base+8(FP), SI
	MOVQ         x+16(FP), BX
	MOVQ         y+24(FP), DX
	MOVQ         square+32(FP), R8
	MOVQ         n+40(FP), CX
	MOVQ         terms+48(FP), AX
	VBROADCASTSS focusTerms_x(AX), Y10
	VBROADCASTSS focusTerms_y(AX), Y11
	VBROADCASTSS focusTerms_distance(AX), Y12
	VBROADCASTSS focusTerms_square(AX), Y13
	VBROADCASTSS focusTerms_scale(AX), Y14
	VBROADCASTSS focusTerms_top(AX), Y9
	SUBQ         $8, CX
	XORQ         AX, AX
	PCALIGN      $32

loop:
	FOCUS
	ADDQ $8, AX
	CMPQ AX, CX
	JLT  loop

	// The last eight may overlap those before them.
	MOVQ CX, AX
	FOCUS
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
