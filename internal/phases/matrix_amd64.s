//go:build !purego

#include "textflag.h"

// A tile is four rows of a product, two vectors wide. terms is at least 1.

// ADD adds the two vectors u and v, times a weight, to a row's sums.
#define ADD(weight, w, u, v, left, right) \
	VBROADCASTSS weight, w   \
	VFMADD231PS  u, w, left  \
	VFMADD231PS  v, w, right

#define STORE(width, left, right) \
	VMOVUPS left, (DI)       \
	VMOVUPS right, width(DI) \
	LEAQ    (DI)(R8*4), DI

#define TILE(width, s0, s1, s2, s3, s4, s5, s6, s7, u, v, w) \
	MOVQ    dst+0(FP), DI             \
	MOVQ    a+8(FP), SI               \
	MOVQ    b+16(FP), BX              \
	MOVQ    terms+24(FP), CX          \
	MOVQ    dstStride+32(FP), R8      \
	MOVQ    aStride+40(FP), R9        \
	MOVQ    bStride+48(FP), DX        \
	LEAQ    (R9)(R9*2), R10           \
	VZEROALL                          \
loop:                                 \
	VMOVUPS (BX), u                   \
	VMOVUPS width(BX), v              \
	ADD((SI), w, u, v, s0, s1)        \
	ADD((SI)(R9*4), w, u, v, s2, s3)  \
	ADD((SI)(R9*8), w, u, v, s4, s5)  \
	ADD((SI)(R10*4), w, u, v, s6, s7) \
	ADDQ    $4, SI                    \
	LEAQ    (BX)(DX*4), BX            \
	DECQ    CX                        \
	JNZ     loop                      \
	STORE(width, s0, s1)              \
	STORE(width, s2, s3)              \
	STORE(width, s4, s5)              \
	STORE(width, s6, s7)              \
	VZEROUPPER

// func tileAVX2(dst, a, b *float32, terms, dstStride, aStride, bStride int)
TEXT ·tileAVX2(SB), NOSPLIT, $0-56
	TILE(32, Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8, Y9, Y10)
	RET

// func tileAVX512(dst, a, b *float32, terms, dstStride, aStride, bStride int)
TEXT ·tileAVX512(SB), NOSPLIT, $0-56
	TILE(64, Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7, Z8, Z9, Z10)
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
