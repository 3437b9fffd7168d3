//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Go's assembler lacks most vector float instructions. Each WORD has its
// instruction beside it in Arm's syntax, where the destination comes first.

// func focusVector(dst, base, x, y, square *float32, n int, terms *focusTerms)
// The method is that of kernel_amd64.s.
TEXT ·focusVector(SB), NOSPLIT, $0-56
	MOVD    dst+0(FP), R0
	MOVD    base+8(FP), R1
	MOVD    x+16(FP), R2
	MOVD    y+24(FP), R3
	MOVD    square+32(FP), R4
	MOVD    n+40(FP), R5
	MOVD    terms+48(FP), R6
	ADD     $focusTerms_x, R6, R7
	VLD3R   (R7), [V16.S4, V17.S4, V18.S4]           // x, y and square
	ADD     $focusTerms_scale, R6, R7
	VLD2R   (R7), [V19.S4, V20.S4]                   // scale and top
	ADD     $focusTerms_factor, R6, R7
	VLD4R.P 16(R7), [V21.S4, V22.S4, V23.S4, V24.S4]
	VLD1R   (R7), [V25.S4]
	MOVBU   focusTerms_far(R6), R6

loop:
	VLD1.P 16(R4), [V0.S4]
	VLD1.P 16(R2), [V1.S4]
	VLD1.P 16(R3), [V2.S4]
	VLD1.P 16(R1), [V3.S4]
	WORD   $0x6e32dc00          // fmul v0.4s, v0.4s, v18.4s
	VFMLA  V16.S4, V1.S4, V0.S4
	VFMLA  V17.S4, V2.S4, V0.S4 // u
	CBZ    R6, near
	VMOV   V24.B16, V2.B16
	VFMLA  V25.S4, V0.S4, V2.S4
	VMOV   V23.B16, V1.B16
	VFMLA  V2.S4, V0.S4, V1.S4
	VMOV   V22.B16, V2.B16
	VFMLA  V1.S4, V0.S4, V2.S4
	VMOV   V21.B16, V1.B16
	VFMLA  V2.S4, V0.S4, V1.S4
	B      store

near:
	WORD $0x4e36d401 // fadd v1.4s, v0.4s, v22.4s
	WORD $0x6ea1f821 // fsqrt v1.4s, v1.4s
	WORD $0x4e36d421 // fadd v1.4s, v1.4s, v22.4s
	WORD $0x6e21fea1 // fdiv v1.4s, v21.4s, v1.4s

store:
	VFMLA  V1.S4, V0.S4, V3.S4 // the base, plus u times its factor
	WORD   $0x4e219860         // frintm v0.4s, v3.4s
	WORD   $0x4ea0d463         // fsub v3.4s, v3.4s, v0.4s
	WORD   $0x6e33dc63         // fmul v3.4s, v3.4s, v19.4s
	WORD   $0x4eb4c463         // fminnm v3.4s, v3.4s, v20.4s
	VST1.P [V3.S4], 16(R0)
	SUB    $4, R5
	CMP    $4, R5
	BGE    loop
	CBZ    R5, done

	// Step back, so that one more vector ends at the last element.
	SUB  $4, R5
	ADD  R5<<2, R0
	ADD  R5<<2, R1
	ADD  R5<<2, R2
	ADD  R5<<2, R3
	ADD  R5<<2, R4
	MOVD $4, R5
	B    loop

done:
	RET

// HORNER sets V2 to the polynomial in V1 whose coefficients are c0 to c4.
#define HORNER(c0, c1, c2, c3, c4) \
	VMOV  c3.B16, V3.B16      \
	VFMLA c4.S4, V1.S4, V3.S4 \
	VMOV  c2.B16, V2.B16      \
	VFMLA V3.S4, V1.S4, V2.S4 \
	VMOV  c1.B16, V3.B16      \
	VFMLA V2.S4, V1.S4, V3.S4 \
	VMOV  c0.B16, V2.B16      \
	VFMLA V3.S4, V1.S4, V2.S4

// func resultantVector(turns, gains *float32, n int, circle *[2][5]float32, sums *[2][4]float32)
TEXT ·resultantVector(SB), NOSPLIT, $0-40
	MOVD    turns+0(FP), R0
	MOVD    gains+8(FP), R1
	MOVD    n+16(FP), R2
	MOVD    circle+24(FP), R3
	MOVD    sums+32(FP), R4
	VLD4R.P 16(R3), [V16.S4, V17.S4, V18.S4, V19.S4]
	VLD4R.P 16(R3), [V20.S4, V21.S4, V22.S4, V23.S4]
	VLD2R   (R3), [V24.S4, V25.S4]
	WORD    $0x4f03f41a                              // fmov v26.4s, #0.5
	VEOR    V6.B16, V6.B16, V6.B16
	VEOR    V7.B16, V7.B16, V7.B16

loop:
	VLD1.P 16(R0), [V0.S4]
	VLD1.P 16(R1), [V4.S4]
	WORD   $0x4ebad400          // fsub v0.4s, v0.4s, v26.4s
	WORD   $0x6e20dc01          // fmul v1.4s, v0.4s, v0.4s
	WORD   $0x6e24dc00          // fmul v0.4s, v0.4s, v4.4s
	HORNER(V16, V17, V18, V19, V20)
	VFMLA  V4.S4, V2.S4, V6.S4  // the cosine, times the gain
	HORNER(V21, V22, V23, V24, V25)
	VFMLA  V0.S4, V2.S4, V7.S4  // the sine over x, times x and the gain
	SUB    $4, R2
	CBNZ   R2, loop
	VST1   [V6.S4, V7.S4], (R4)
	RET

// func divideVector(dst *byte, ideal *float32, n int, plus, mask, shift uint32)
TEXT ·divideVector(SB), NOSPLIT, $0-36
	MOVD  dst+0(FP), R0
	MOVD  ideal+8(FP), R1
	MOVD  n+16(FP), R2
	MOVWU plus+24(FP), R3
	MOVWU mask+28(FP), R4
	MOVWU shift+32(FP), R5
	NEG   R5, R5           // a shift to the right is a negative one to the left
	VDUP  R3, V4.H8
	VDUP  R4, V5.H8
	VDUP  R5, V6.H8

loop:
	VLD1.P 64(R1), [V0.S4, V1.S4, V2.S4, V3.S4]
	WORD   $0x4ea1b800                          // fcvtzs v0.4s, v0.4s
	WORD   $0x4ea1b821                          // fcvtzs v1.4s, v1.4s
	WORD   $0x4ea1b842                          // fcvtzs v2.4s, v2.4s
	WORD   $0x4ea1b863                          // fcvtzs v3.4s, v3.4s
	VUZP1  V1.H8, V0.H8, V0.H8                  // 16 bits hold a bin
	VUZP1  V3.H8, V2.H8, V1.H8
	VADD   V4.H8, V0.H8, V0.H8
	VADD   V4.H8, V1.H8, V1.H8
	VAND   V5.B16, V0.B16, V0.B16
	VAND   V5.B16, V1.B16, V1.B16
	WORD   $0x6e664400                          // ushl v0.8h, v0.8h, v6.8h
	WORD   $0x6e664421                          // ushl v1.8h, v1.8h, v6.8h
	VUZP1  V1.B16, V0.B16, V0.B16
	VST1.P [V0.B16], 16(R0)
	SUB    $16, R2
	CBNZ   R2, loop
	RET

// func sweepVector(q *Quantizer, counts *uint32, phasors *[2][Bins]float32) (turn uint32, power float32)
// Each lane takes every fourth turn.
TEXT ·sweepVector(SB), NOSPLIT, $0-32
	MOVD  q+0(FP), R0
	MOVD  counts+8(FP), R1
	MOVD  phasors+16(FP), R2
	MOVWU Quantizer_period(R0), R3
	SUB   $1, R3, R4
	VEOR  V16.B16, V16.B16, V16.B16       // 0
	VMOV  V16.B16, V6.B16                 // re of the sum
	VMOV  V16.B16, V7.B16                 // im
	VMOV  V16.B16, V17.B16                // the top power
	VMOV  V16.B16, V18.B16                // the turn that gave it
	VMOVQ $0x200000001, $0x400000003, V19 // the turns
	MOVD  $4, R5
	VDUP  R5, V20.S4
	ADD   $Quantizer_start, R0, R6
	MOVD  R1, R7
	MOVD  R3, R5

start:
	VLD1.P 16(R7), [V0.S4]
	FMOVQ  (4*const_Bins)(R6), F2
	VLD1.P 16(R6), [V1.S4]
	WORD   $0x6e21d800            // ucvtf v0.4s, v0.4s
	VFMLA  V0.S4, V1.S4, V6.S4
	VFMLA  V0.S4, V2.S4, V7.S4
	SUB    $4, R5
	CBNZ   R5, start
	WORD   $0x6e26d4c6            // faddp v6.4s, v6.4s, v6.4s
	WORD   $0x6e27d4e7            // faddp v7.4s, v7.4s, v7.4s
	WORD   $0x6e26d4c6            // faddp v6.4s, v6.4s, v6.4s
	WORD   $0x6e27d4e7            // faddp v7.4s, v7.4s, v7.4s

turns:
	VMOV V16.B16, V2.B16
	VMOV V16.B16, V3.B16
	LDP  Quantizer_changes(R0), (R6, R7)

changes:
	MOVWU change_bin(R6), R8
	ADD   R5, R8
	AND   R4, R8
	ADD   R8<<2, R1, R8
	VLD1  (R8), [V0.S4]
	ADD   $change_weight, R6, R8
	VLD2R (R8), [V4.S4, V5.S4]
	WORD  $0x6e21d800            // ucvtf v0.4s, v0.4s
	VFMLA V0.S4, V4.S4, V2.S4
	VFMLA V0.S4, V5.S4, V3.S4
	ADD   $change__size, R6
	SUB   $1, R7
	CBNZ  R7, changes

	// V4 and V5 become re and im of four steps.
	FMOVQ  (4*const_Bins)(R2), F1
	VLD1.P 16(R2), [V0.S4]
	WORD   $0x6e20dc44            // fmul v4.4s, v2.4s, v0.4s
	WORD   $0x6e20dc65            // fmul v5.4s, v3.4s, v0.4s
	VFMLS  V1.S4, V3.S4, V4.S4
	VFMLA  V1.S4, V2.S4, V5.S4

	// Then they become the sums after each step.
	VEXT $12, V4.B16, V16.B16, V0.B16
	VEXT $12, V5.B16, V16.B16, V1.B16
	WORD $0x4e20d484                  // fadd v4.4s, v4.4s, v0.4s
	WORD $0x4e21d4a5                  // fadd v5.4s, v5.4s, v1.4s
	VEXT $8, V4.B16, V16.B16, V0.B16
	VEXT $8, V5.B16, V16.B16, V1.B16
	WORD $0x4e20d484                  // fadd v4.4s, v4.4s, v0.4s
	WORD $0x4e21d4a5                  // fadd v5.4s, v5.4s, v1.4s
	WORD $0x4e26d484                  // fadd v4.4s, v4.4s, v6.4s
	WORD $0x4e27d4a5                  // fadd v5.4s, v5.4s, v7.4s
	VDUP V4.S[3], V6.S4
	VDUP V5.S[3], V7.S4

	// Each lane keeps its top power.
	WORD  $0x6e24dc84              // fmul v4.4s, v4.4s, v4.4s
	VFMLA V5.S4, V5.S4, V4.S4
	WORD  $0x6eb1e480              // fcmgt v0.4s, v4.4s, v17.4s
	VBIT  V0.B16, V4.B16, V17.B16
	VBIT  V0.B16, V19.B16, V18.B16
	VADD  V20.S4, V19.S4, V19.S4
	ADD   $4, R5
	CMP   R3, R5
	BLT   turns

	// Of the lanes that hold the top, take the latest turn.
	WORD  $0x6e30fa21             // fmaxv s1, v17.4s
	FMOVS F1, power+28(FP)
	VDUP  V1.S[0], V1.S4
	VCMEQ V1.S4, V17.S4, V0.S4
	VAND  V0.B16, V18.B16, V0.B16
	WORD  $0x6eb0a800             // umaxv s0, v0.4s
	FMOVS F0, turn+24(FP)
	RET
