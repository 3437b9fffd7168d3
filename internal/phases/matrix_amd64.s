//go:build !purego

#include "textflag.h"

// Each of the two weigh kernels sets that many numbers of dst. rows is at least 1.

// ADD adds 32 numbers of a row, times the weight in Y8, to four registers.
#define ADD(offset, a, b, c, d) \
	VFMADD231PS (offset+0)(BX), Y8, a  \
	VFMADD231PS (offset+32)(BX), Y8, b \
	VFMADD231PS (offset+64)(BX), Y8, c \
	VFMADD231PS (offset+96)(BX), Y8, d

#define NEXT \
	ADDQ $4, SI         \
	LEAQ (BX)(DX*4), BX \
	DECQ CX

#define STORE(offset, a, b, c, d) \
	VMOVUPS a, (offset+0)(DI)  \
	VMOVUPS b, (offset+32)(DI) \
	VMOVUPS c, (offset+64)(DI) \
	VMOVUPS d, (offset+96)(DI)

// func weigh32AVX2(dst, weights, b *float32, rows, stride int)
TEXT ·weigh32AVX2(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ weights+8(FP), SI
	MOVQ b+16(FP), BX
	MOVQ rows+24(FP), CX
	MOVQ stride+32(FP), DX
	VZEROALL

loop:
	VBROADCASTSS (SI), Y8
	ADD(0, Y0, Y1, Y2, Y3)
	NEXT
	JNZ          loop
	STORE(0, Y0, Y1, Y2, Y3)
	VZEROUPPER
	RET

// func weigh64AVX2(dst, weights, b *float32, rows, stride int)
TEXT ·weigh64AVX2(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ weights+8(FP), SI
	MOVQ b+16(FP), BX
	MOVQ rows+24(FP), CX
	MOVQ stride+32(FP), DX
	VZEROALL

loop:
	VBROADCASTSS (SI), Y8
	ADD(0, Y0, Y1, Y2, Y3)
	ADD(128, Y4, Y5, Y6, Y7)
	NEXT
	JNZ          loop
	STORE(0, Y0, Y1, Y2, Y3)
	STORE(128, Y4, Y5, Y6, Y7)
	VZEROUPPER
	RET

// func rampAVX2(dst, base, curve, x *float32, n int, slope, offset float32)
// n is a positive multiple of 8.
TEXT ·rampAVX2(SB), NOSPLIT, $0-48
	MOVQ         dst+0(FP), DI
	MOVQ         base+8(FP), SI
	MOVQ         curve+16(FP), BX
	MOVQ         x+24(FP), DX
	MOVQ         n+32(FP), CX
	VBROADCASTSS slope+40(FP), Y1
	VBROADCASTSS offset+44(FP), Y2
	XORQ         AX, AX

loop:
	VADDPS      (SI)(AX*4), Y2, Y0
	VADDPS      (BX)(AX*4), Y0, Y0
	VFMADD231PS (DX)(AX*4), Y1, Y0
	VMOVUPS     Y0, (DI)(AX*4)
	ADDQ        $8, AX
	CMPQ        AX, CX
	JLT         loop
	VZEROUPPER
	RET

// func addByStateAVX2(dst, base *float32, states *byte, n int, values *[256]float32)
// n is a positive multiple of 8, and the states are below 8.
TEXT ·addByStateAVX2(SB), NOSPLIT, $0-40
	MOVQ    dst+0(FP), DI
	MOVQ    base+8(FP), SI
	MOVQ    states+16(FP), BX
	MOVQ    n+24(FP), CX
	MOVQ    values+32(FP), DX
	VMOVUPS (DX), Y1
	XORQ    AX, AX

loop:
	VPMOVZXBD (BX)(AX*1), Y0
	VPERMPS   Y1, Y0, Y0
	VADDPS    (SI)(AX*4), Y0, Y0
	VMOVUPS   Y0, (DI)(AX*4)
	ADDQ      $8, AX
	CMPQ      AX, CX
	JLT       loop
	VZEROUPPER
	RET

// func phasorsAVX2(re, im, turns, gains *float32, n int, circle *[2][5]float32)
// n is a positive multiple of 8.
TEXT ·phasorsAVX2(SB), NOSPLIT, $0-48
	MOVQ         re+0(FP), DI
	MOVQ         im+8(FP), R8
	MOVQ         turns+16(FP), SI
	MOVQ         gains+24(FP), BX
	MOVQ         n+32(FP), CX
	MOVQ         circle+40(FP), DX
	MOVL         $0x3f000000, AX   // ½
	VMOVD        AX, X4
	VBROADCASTSS X4, Y4
	VBROADCASTSS 0(DX), Y5
	VBROADCASTSS 4(DX), Y6
	VBROADCASTSS 8(DX), Y7
	VBROADCASTSS 12(DX), Y8
	VBROADCASTSS 20(DX), Y9
	VBROADCASTSS 24(DX), Y10
	VBROADCASTSS 28(DX), Y11
	VBROADCASTSS 32(DX), Y12
	XORQ         AX, AX
	PCALIGN      $32

loop:
	VMOVUPS      (SI)(AX*4), Y0
	VROUNDPS     $9, Y0, Y1
	VSUBPS       Y1, Y0, Y0
	VSUBPS       Y4, Y0, Y0         // x
	VMULPS       Y0, Y0, Y1         // x²
	VBROADCASTSS 16(DX), Y2
	VBROADCASTSS 36(DX), Y3
	VFMADD213PS  Y8, Y1, Y2
	VFMADD213PS  Y12, Y1, Y3
	VFMADD213PS  Y7, Y1, Y2
	VFMADD213PS  Y11, Y1, Y3
	VFMADD213PS  Y6, Y1, Y2
	VFMADD213PS  Y10, Y1, Y3
	VFMADD213PS  Y5, Y1, Y2         // the cosine
	VFMADD213PS  Y9, Y1, Y3         // the sine over x
	VMULPS       (BX)(AX*4), Y0, Y0
	VMULPS       (BX)(AX*4), Y2, Y2
	VMULPS       Y0, Y3, Y3
	VMOVUPS      Y2, (DI)(AX*4)
	VMOVUPS      Y3, (R8)(AX*4)
	ADDQ         $8, AX
	CMPQ         AX, CX
	JLT          loop
	VZEROUPPER
	RET
