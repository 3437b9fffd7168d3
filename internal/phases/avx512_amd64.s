//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Each kernel here follows its namesake in kernel_amd64.s, with 16 lanes.

#define FOCUS \
	VMULPS      (R8)(AX*4), Z13, Z0 \
	VFMADD231PS (BX)(AX*4), Z14, Z0 \
	VFMADD231PS (DX)(AX*4), Z15, Z0 \
	VMOVAPS     Z10, Z1             \
	VFMADD213PS Z9, Z0, Z1          \
	VFMADD213PS Z8, Z0, Z1          \
	VFMADD213PS Z7, Z0, Z1          \
	VFMADD213PS Z6, Z0, Z1          \
	VFMADD213PS (SI)(AX*4), Z0, Z1  \
	VRNDSCALEPS $9, Z1, Z0          \
	VSUBPS      Z0, Z1, Z1          \
	VMULPS      Z11, Z1, Z1         \
	VMINPS      Z12, Z1, Z1         \
	VMOVUPS     Z1, (DI)(AX*4)

// func focusAVX512(dst, base, x, y, square *float32, n int, terms *focusTerms)
// The point is far, and n is at least 16.
TEXT ·focusAVX512(SB), NOSPLIT, $0-56
	MOVQ         dst+0(FP), DI
	MOVQ         base+8(FP), SI
	MOVQ         x+16(FP), BX
	MOVQ         y+24(FP), DX
	MOVQ         square+32(FP), R8
	MOVQ         n+40(FP), CX
	MOVQ         terms+48(FP), R9
	VBROADCASTSS (focusTerms_factor+0)(R9), Z6
	VBROADCASTSS (focusTerms_factor+4)(R9), Z7
	VBROADCASTSS (focusTerms_factor+8)(R9), Z8
	VBROADCASTSS (focusTerms_factor+12)(R9), Z9
	VBROADCASTSS (focusTerms_factor+16)(R9), Z10
	VBROADCASTSS focusTerms_scale(R9), Z11
	VBROADCASTSS focusTerms_top(R9), Z12
	VBROADCASTSS focusTerms_square(R9), Z13
	VBROADCASTSS focusTerms_x(R9), Z14
	VBROADCASTSS focusTerms_y(R9), Z15
	SUBQ         $16, CX
	XORQ         AX, AX
	PCALIGN      $32

loop:
	FOCUS
	ADDQ $16, AX
	CMPQ AX, CX
	JLT  loop
	MOVQ CX, AX
	FOCUS
	VZEROUPPER
	RET

// func divideAVX512(dst *byte, ideal *float32, n int, plus, mask, shift uint32)
TEXT ·divideAVX512(SB), NOSPLIT, $0-36
	MOVQ         dst+0(FP), DI
	MOVQ         ideal+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSS plus+24(FP), Z4
	VBROADCASTSS mask+28(FP), Z5
	VBROADCASTSS shift+32(FP), Z6
	XORQ         AX, AX
	PCALIGN      $32

loop:
	VCVTTPS2DQ (SI)(AX*4), Z0
	VPADDD     Z4, Z0, Z0
	VPANDD     Z5, Z0, Z0
	VPSRLVD    Z6, Z0, Z0
	VPMOVDB    Z0, X0
	VMOVDQU    X0, (DI)(AX*1)
	ADDQ       $16, AX
	CMPQ       AX, CX
	JLT        loop
	VZEROUPPER
	RET

#define SPREAD(op, reg) \
	VALIGND   $8, reg, reg, Z0 \
	op        Z0, reg, reg     \
	VALIGND   $4, reg, reg, Z0 \
	op        Z0, reg, reg     \
	VPERMILPS $0x4e, reg, Z0   \
	op        Z0, reg, reg     \
	VPERMILPS $0xb1, reg, Z0   \
	op        Z0, reg, reg

// Z14 holds 0, and Z15 holds 15.
#define ACCUMULATE(steps, sum) \
	VALIGND $15, Z14, steps, Z0 \
	VADDPS  Z0, steps, steps    \
	VALIGND $14, Z14, steps, Z0 \
	VADDPS  Z0, steps, steps    \
	VALIGND $12, Z14, steps, Z0 \
	VADDPS  Z0, steps, steps    \
	VALIGND $8, Z14, steps, Z0  \
	VADDPS  Z0, steps, steps    \
	VPERMPS steps, Z15, Z0      \
	VADDPS  sum, steps, steps   \
	VADDPS  Z0, sum, sum

// func sweepAVX512(q *Quantizer, counts *uint32, phasors *[2][Bins]float32) (turn uint32, power float32)
// The period is at least 16.
TEXT ·sweepAVX512(SB), NOSPLIT, $0-32
	MOVQ         q+0(FP), DI
	MOVQ         counts+8(FP), SI
	MOVQ         phasors+16(FP), BX
	MOVL         Quantizer_period(DI), CX
	LEAL         -1(CX), R8
	MOVQ         Quantizer_changes(DI), R9
	IMUL3Q       $change__size, (Quantizer_changes+8)(DI), R10
	ADDQ         R9, R10
	MOVL         $15, AX
	VPBROADCASTD AX, Z15
	VXORPS       X14, X14, X14
	VXORPS       X6, X6, X6                                    // re of the sum
	VXORPS       X7, X7, X7                                    // im
	VXORPS       X8, X8, X8                                    // the top power
	VXORPS       X9, X9, X9                                    // the value of AX that gave it
	XORQ         AX, AX

start:
	VCVTDQ2PS   (SI)(AX*4), Z0
	VFMADD231PS Quantizer_start(DI)(AX*4), Z0, Z6
	VFMADD231PS (Quantizer_start+4*const_Bins)(DI)(AX*4), Z0, Z7
	ADDQ        $16, AX
	CMPQ        AX, CX
	JLT         start
	SPREAD(VADDPS, Z6)
	SPREAD(VADDPS, Z7)
	XORQ        AX, AX

turns:
	VXORPS X2, X2, X2
	VXORPS X3, X3, X3
	MOVQ   R9, R11

changes:
	MOVL             change_bin(R11), DX
	ADDL             AX, DX
	ANDL             R8, DX
	VCVTDQ2PS        (SI)(DX*4), Z0
	VFMADD231PS.BCST change_weight(R11), Z0, Z2
	VFMADD231PS.BCST (change_weight+4)(R11), Z0, Z3
	ADDQ             $change__size, R11
	CMPQ             R11, R10
	JCS              changes

	VMULPS       (BX)(AX*4), Z2, Z4
	VMULPS       (BX)(AX*4), Z3, Z5
	VFNMADD231PS (4*const_Bins)(BX)(AX*4), Z3, Z4
	VFMADD231PS  (4*const_Bins)(BX)(AX*4), Z2, Z5
	ACCUMULATE(Z4, Z6)
	ACCUMULATE(Z5, Z7)
	VMULPS       Z4, Z4, Z4
	VFMADD231PS  Z5, Z5, Z4
	VPCMPGTD     Z8, Z4, K1
	VPMAXSD      Z4, Z8, Z8
	VPBROADCASTD AX, K1, Z9
	ADDQ         $16, AX
	CMPQ         AX, CX
	JLT          turns

	VMOVAPS     Z8, Z1
	SPREAD(VPMAXSD, Z1)
	VMOVSS      X1, power+28(FP)
	VPCMPEQD    Z1, Z8, K1
	VPCOMPRESSD Z9, K1, Z9
	VMOVD       X9, DX
	KMOVW       K1, AX
	BSFL        AX, AX
	LEAL        1(AX)(DX*1), AX
	MOVL        AX, turn+24(FP)
	VZEROUPPER
	RET
