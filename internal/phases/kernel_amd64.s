//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// These kernels use AVX2. Where one in avx512_amd64.s can do the work, they jump to it.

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

// func focusVector(dst, base, x, y, square *float32, n int, terms *focusTerms)
TEXT ·focusVector(SB), NOSPLIT, $0-56
	CMPB ·hasAVX512(SB), $0
	JEQ  avx2
	CMPQ n+40(FP), $16
	JLT  avx2
	MOVQ terms+48(FP), R9
	CMPB focusTerms_far(R9), $0
	JEQ  avx2
	JMP  ·focusAVX512(SB)

avx2:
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

// func resultantVector(turns, gains *float32, n int, circle *[2][5]float32, sums *[2][8]float32)
TEXT ·resultantVector(SB), NOSPLIT, $0-40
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

// func divideVector(dst *byte, ideal *float32, n int, plus, mask, shift uint32)
TEXT ·divideVector(SB), NOSPLIT, $0-36
	CMPB ·hasAVX512(SB), $0
	JEQ  avx2
	JMP  ·divideAVX512(SB)

avx2:
	MOVQ         dst+0(FP), DI
	MOVQ         ideal+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSS plus+24(FP), Y4
	VBROADCASTSS mask+28(FP), Y5
	VBROADCASTSS shift+32(FP), Y6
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

// SPREAD combines all lanes of reg by op, and leaves the result in each.
#define SPREAD(op, reg) \
	VPERM2F128 $1, reg, reg, Y0 \
	op         Y0, reg, reg     \
	VPERMILPS  $0x4e, reg, Y0   \
	op         Y0, reg, reg     \
	VPERMILPS  $0xb1, reg, Y0   \
	op         Y0, reg, reg

// ACCUMULATE turns eight steps into the sums after each, and moves sum past them.
// Y14 holds 0, and Y15 holds 7.
#define ACCUMULATE(steps, sum) \
	VPSLLQ     $32, steps, Y0        \
	VADDPS     Y0, steps, steps      \
	VSHUFPS    $0x50, steps, Y14, Y0 \
	VADDPS     Y0, steps, steps      \
	VPERMILPS  $0xff, steps, Y0      \
	VPERM2F128 $0x08, Y0, Y0, Y0     \
	VADDPS     Y0, steps, steps      \
	VPERMPS    steps, Y15, Y0        \
	VADDPS     sum, steps, steps     \
	VADDPS     Y0, sum, sum

// func sweepVector(q *Quantizer, counts *uint32, phasors *[2][Bins]float32) (turn uint32, power float32)
// Each lane takes every eighth turn.
TEXT ·sweepVector(SB), NOSPLIT, $0-32
	CMPB ·hasAVX512(SB), $0
	JEQ  avx2
	MOVQ q+0(FP), DI
	CMPL Quantizer_period(DI), $16
	JLT  avx2
	JMP  ·sweepAVX512(SB)

avx2:
	MOVQ     q+0(FP), DI
	MOVQ     counts+8(FP), SI
	MOVQ     phasors+16(FP), BX
	MOVL     Quantizer_period(DI), CX
	LEAL     -1(CX), R8
	MOVQ     Quantizer_changes(DI), R9
	IMUL3Q   $change__size, (Quantizer_changes+8)(DI), R10
	ADDQ     R9, R10                                       // the end of the changes
	VPCMPEQD Y13, Y13, Y13
	VPSRLD   $29, Y13, Y15                                 // 7
	VPSUBD   Y13, Y15, Y13                                 // 8
	VXORPS   Y14, Y14, Y14                                 // 0
	VXORPS   Y6, Y6, Y6                                    // re of the sum
	VXORPS   Y7, Y7, Y7                                    // im
	VXORPS   Y8, Y8, Y8                                    // the top power
	VXORPS   Y9, Y9, Y9                                    // the value of AX that gave it
	VXORPS   Y10, Y10, Y10                                 // AX
	XORQ     AX, AX

start:
	VCVTDQ2PS   (SI)(AX*4), Y0
	VFMADD231PS Quantizer_start(DI)(AX*4), Y0, Y6
	VFMADD231PS (Quantizer_start+4*const_Bins)(DI)(AX*4), Y0, Y7
	ADDQ        $8, AX
	CMPQ        AX, CX
	JLT         start
	SPREAD(VADDPS, Y6)
	SPREAD(VADDPS, Y7)
	XORQ        AX, AX

turns:
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	MOVQ   R9, R11

changes:
	MOVL         change_bin(R11), DX
	ADDL         AX, DX
	ANDL         R8, DX
	VCVTDQ2PS    (SI)(DX*4), Y0
	VBROADCASTSS change_weight(R11), Y4
	VBROADCASTSS (change_weight+4)(R11), Y5
	VFMADD231PS  Y0, Y4, Y2
	VFMADD231PS  Y0, Y5, Y3
	ADDQ         $change__size, R11
	CMPQ         R11, R10
	JCS          changes

	VMULPS       (BX)(AX*4), Y2, Y4
	VMULPS       (BX)(AX*4), Y3, Y5
	VFNMADD231PS (4*const_Bins)(BX)(AX*4), Y3, Y4 // re of the steps
	VFMADD231PS  (4*const_Bins)(BX)(AX*4), Y2, Y5 // im
	ACCUMULATE(Y4, Y6)
	ACCUMULATE(Y5, Y7)
	VMULPS       Y4, Y4, Y4
	VFMADD231PS  Y5, Y5, Y4                       // the powers
	VPCMPGTD     Y8, Y4, Y0                       // positive floats are in the order of their bits
	VPMAXSD      Y4, Y8, Y8
	VBLENDVPS    Y0, Y10, Y9, Y9
	VPADDD       Y13, Y10, Y10
	ADDQ         $8, AX
	CMPQ         AX, CX
	JLT          turns

	VMOVAPS   Y8, Y1
	SPREAD(VPMAXSD, Y1)
	VMOVSS    X1, power+28(FP)
	VPCMPEQD  Y1, Y8, Y0
	VMOVMSKPS Y0, AX
	BSFL      AX, AX           // the lane that holds the top
	VMOVD     AX, X0
	VPERMD    Y9, Y0, Y0
	VMOVD     X0, DX
	LEAL      1(AX)(DX*1), AX
	MOVL      AX, turn+24(FP)
	VZEROUPPER
	RET
